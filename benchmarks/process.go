package main

import (
	"bytes"
	"fmt"
	"os/exec"
	"path/filepath"
)

// build compiles the program in a directory, and returns its path.
func (b *bench) build(dir string) (string, error) {
	program := filepath.Join(b.dir, filepath.Base(dir)+".exe")
	if out, err := exec.Command("go", "build", "-C", dir, "-o", program).CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build in %s: %w: %s", dir, err, out)
	}
	return program, nil
}

func (b *bench) gridrep() (string, error) { return b.build(filepath.Join("..", "cmd", "gridrep")) }

// A process is a command line, and what its runs took from start to exit.
type process struct {
	args               []string
	seconds, megabytes samples
	output             []byte
}

func command(args ...string) *process { return &process{args: args} }

// alternate runs the processes in turn, so that a change in the machine's load falls on all of them.
func (b *bench) alternate(processes ...*process) error {
	for range b.repeats {
		for _, p := range processes {
			var stderr bytes.Buffer
			cmd := exec.Command(p.args[0], p.args[1:]...)
			cmd.Stderr = &stderr
			output, err := cmd.Output()
			if err != nil {
				return fmt.Errorf("%v: %w: %s", cmd, err, &stderr)
			}
			p.output = output
			p.seconds.add((cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds())
			p.megabytes.add(peakBytes(cmd.ProcessState) / 1e6)
		}
	}
	return nil
}
