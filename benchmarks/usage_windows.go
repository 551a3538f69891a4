package main

import (
	"math"
	"os"
	"syscall"
	"time"
)

// cpuTime returns the user and system time of this process so far, which Windows counts in steps of 16 ms.
func cpuTime() time.Duration {
	var created, exited, kernel, user syscall.Filetime
	self, _ := syscall.GetCurrentProcess() // a constant
	_ = syscall.GetProcessTimes(self, &created, &exited, &kernel, &user)
	ticks := func(t syscall.Filetime) int64 { return int64(t.HighDateTime)<<32 | int64(t.LowDateTime) }
	return time.Duration(100 * (ticks(kernel) + ticks(user)))
}

// peakBytes is not known once a process has ended.
func peakBytes(*os.ProcessState) float64 { return math.NaN() }
