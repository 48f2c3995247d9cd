// Command dh runs Alice once, over UDP.
//
// This is set-up code, and trusted: it starts one thread of the role, with a fresh identifier, the
// one token and the role's predicate on the empty state, all of which are ghosts.
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"dh/alice"
	"dh/lib"
)

const usage = "usage: dh --name N --key FILE --peer-name N --peer-key FILE --connect HOST:PORT [--timeout SECONDS]"

func main() {
	key, err := run(os.Args[1:])
	if err != nil {
		fmt.Printf("refused: %v\n", err)
		os.Exit(1)
	}
	fmt.Printf("key %x\n", sha256.Sum256([]byte(key)))
}

func run(args []string) (lib.Data, error) {
	flags := flag.NewFlagSet("dh", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	name := flags.String("name", "", "")
	keyFile := flags.String("key", "", "")
	peerName := flags.String("peer-name", "", "")
	peerKeyFile := flags.String("peer-key", "", "")
	address := flags.String("connect", "", "")
	seconds := flags.Float64("timeout", 10, "")
	if err := flags.Parse(args); err != nil {
		return "", fmt.Errorf("%v; %s", err, usage)
	}
	if *keyFile == "" || *peerKeyFile == "" || *address == "" || flags.NArg() > 0 {
		return "", errors.New(usage)
	}
	if !(*seconds > 0 && *seconds <= 86400) {
		return "", errors.New("the timeout must be more than 0 and at most 86400 seconds")
	}

	key, err := os.ReadFile(*keyFile)
	if err != nil {
		return "", err
	}
	peerKey, err := os.ReadFile(*peerKeyFile)
	if err != nil {
		return "", err
	}
	socket, err := net.Dial("udp", *address)
	if err != nil {
		return "", err
	}
	defer socket.Close()
	if err := socket.SetDeadline(time.Now().Add(time.Duration(*seconds * float64(time.Second)))); err != nil {
		return "", err
	}
	env, err := lib.NewEnv(socket, *name, key, *peerName, peerKey)
	if err != nil {
		return "", err
	}
	return alice.Run(env)
}
