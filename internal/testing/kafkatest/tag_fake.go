//go:build !kafka

package kafkatest

// Apache says whether the broker is Apache Kafka.
const Apache = false
