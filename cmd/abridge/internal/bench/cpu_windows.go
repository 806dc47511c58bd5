package bench

import (
	"syscall"
	"time"
)

// cpuTime returns this process's user and system time.
func cpuTime() time.Duration {
	var created, ended, system, user syscall.Filetime
	self, _ := syscall.GetCurrentProcess()                              // a constant
	_ = syscall.GetProcessTimes(self, &created, &ended, &system, &user) // a process may always ask about itself
	ticks := func(t syscall.Filetime) int64 { return int64(t.HighDateTime)<<32 | int64(t.LowDateTime) }
	return time.Duration(ticks(system)+ticks(user)) * 100 * time.Nanosecond
}
