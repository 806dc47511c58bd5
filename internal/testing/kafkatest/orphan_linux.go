package kafkatest

import "syscall"

// diesWithParent keeps a test that crashes or times out from leaving a broker behind.
func diesWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
