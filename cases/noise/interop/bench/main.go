//go:build unix

// Command bench times the verified Go roles beside github.com/flynn/noise, and prints a table.
//
// Both sides of a session run in this process, with no socket. The two implementations take turns
// in short rounds, so that other load falls on both alike.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"runtime"
	"slices"
	"syscall"
	"time"

	"interop/party"
)

// implementation prepares one side, and returns what starts its sessions.
type implementation func(party.Config) func() (party.Party, error)

func flynn(config party.Config) func() (party.Party, error) {
	return func() (party.Party, error) { return party.Flynn(config) }
}

// workload is a whole handshake if size is 0, and else one payload, written and read.
type workload struct {
	size  int
	reuse bool
}

func (w workload) String() string {
	switch {
	case w.size == 0:
		return "Handshake"
	case w.reuse:
		return fmt.Sprintf("%d bytes, reused buffers", w.size)
	}
	return fmt.Sprintf("%d bytes, new buffers", w.size)
}

// prepare returns the operation to time.
func (w workload) prepare(of implementation) func() {
	startInitiator := of(party.Config{Initiator: true, Key: party.NewKey(), Reuse: w.reuse})
	startResponder := of(party.Config{Key: party.NewKey(), Reuse: w.reuse})
	var from, to party.Party
	handshake := func() {
		from, to = must(startInitiator()), must(startResponder())
		if err := party.Handshake(from, to, nil); err != nil {
			log.Fatal(err)
		}
	}
	if w.size == 0 {
		return handshake
	}
	handshake()
	payload := make([]byte, w.size)
	must(party.Pass(from, to, payload))
	return func() { must(to.Read(must(from.Write(payload)))) }
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// processorTime returns that of all threads, so the garbage collector's counts.
func processorTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// measure repeats the operation for about this long, and returns its microseconds.
func measure(operation func(), length time.Duration) (processor, elapsed float64) {
	runtime.GC() // The other side's garbage.
	before, start, count := processorTime(), time.Now(), 0.0
	for time.Since(start) < length {
		for range 16 {
			operation()
			count++
		}
	}
	return (processorTime() - before).Seconds() * 1e6 / count, time.Since(start).Seconds() * 1e6 / count
}

func quantile(values []float64, share float64) float64 {
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)-1)+0.5)]
}

// compare prints one row: medians over the rounds, and the middle half of their ratios.
func compare(w workload, rounds int, length time.Duration) {
	operations := [2]func(){w.prepare(party.Generated), w.prepare(flynn)}
	var ours, theirs, ratios, elapsedRatios []float64
	for round := range rounds {
		var processor, elapsed [2]float64
		for _, side := range []int{round % 2, 1 - round%2} {
			processor[side], elapsed[side] = measure(operations[side], length)
		}
		ours, theirs = append(ours, processor[0]), append(theirs, processor[1])
		ratios = append(ratios, processor[0]/processor[1])
		elapsedRatios = append(elapsedRatios, elapsed[0]/elapsed[1])
	}
	fmt.Printf("| %v | %.2f | %.2f | %.2f (%.2f to %.2f) | %.2f |\n", w,
		quantile(ours, 0.5), quantile(theirs, 0.5),
		quantile(ratios, 0.5), quantile(ratios, 0.25), quantile(ratios, 0.75),
		quantile(elapsedRatios, 0.5))
}

func main() {
	log.SetFlags(0)
	rounds := flag.Int("rounds", 21, "turns of each implementation in each row")
	length := flag.Duration("round", 100*time.Millisecond, "the length of a turn")
	flag.Parse()
	if *rounds < 1 || *length < time.Millisecond || flag.NArg() > 0 {
		fmt.Fprintln(os.Stderr, "usage: bench [-rounds N] [-round DURATION], with a round or more of 1ms or more")
		os.Exit(2)
	}
	fmt.Printf("%s, %s/%s, %d cores\n\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	fmt.Println("| Both sides of | Generated, CPU µs | flynn/noise, CPU µs | Ratio of CPU time | Ratio of elapsed time |")
	fmt.Println("|---|---:|---:|---:|---:|")
	compare(workload{}, *rounds, *length)
	for _, reuse := range []bool{false, true} {
		for _, size := range []int{64, 1400, 65535 - 16} {
			compare(workload{size, reuse}, *rounds, *length)
		}
	}
}
