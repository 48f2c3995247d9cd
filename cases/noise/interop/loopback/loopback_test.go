// Package loopback plays a generated program against github.com/flynn/noise, in each role.
//
// The program is that of ../../go, unless NOISE_PROGRAM has another's command, a word on each line.
package loopback

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"interop/party"
)

// longest is the largest payload of a transport message.
const longest = 65535 - 16

var command []string

func TestMain(m *testing.M) {
	if given := os.Getenv("NOISE_PROGRAM"); given != "" {
		command = strings.Split(given, "\n")
		m.Run()
		return
	}
	folder, err := os.MkdirTemp("", "noise")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	command = []string{filepath.Join(folder, "main")}
	build := exec.Command("go", "build", "-C", "../../go", "-buildvcs=false", "-o", command[0], ".")
	if output, err := build.CombinedOutput(); err != nil {
		log.Panicf("%v\n%s", err, output)
	}
	m.Run()
}

// pair is our program and flynn/noise, with the public keys that they were given.
type pair struct {
	*testing.T
	ours, theirs     party.Party
	ourKey, theirKey []byte
	weInitiate       bool
}

// inEachRole runs the test twice. Our prologue is always "prologue".
func inEachRole(t *testing.T, theirPrologue string, test func(pair)) {
	for _, role := range []string{"initiator", "responder"} {
		t.Run(role, func(t *testing.T) {
			p := pair{T: t, weInitiate: role == "initiator"}
			our := party.Config{Initiator: p.weInitiate, Key: party.NewKey(), Prologue: []byte("prologue")}
			their := party.Config{Initiator: !p.weInitiate, Key: party.NewKey(), Prologue: []byte(theirPrologue)}
			program, err := party.Start(command, t.TempDir(), our)
			p.check(err)
			defer program.Close()
			p.theirs, err = party.Flynn(their)
			p.check(err)
			p.ours, p.ourKey, p.theirKey = program, our.Key.Public, their.Key.Public
			test(p)
		})
	}
}

func (p pair) check(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

// sides returns the writer and the reader of a handshake message, counted from 1.
func (p pair) sides(number int) (from, to party.Party) {
	if p.weInitiate == (number%2 == 1) {
		return p.ours, p.theirs
	}
	return p.theirs, p.ours
}

func (p pair) handshake(payload []byte) {
	p.Helper()
	initiator, responder := p.sides(1)
	p.check(party.Handshake(initiator, responder, payload))
}

func (p pair) pass(from, to party.Party, payload []byte) []byte {
	p.Helper()
	message, err := party.Pass(from, to, payload)
	p.check(err)
	return message
}

func (p pair) write(from party.Party, payload string) []byte {
	p.Helper()
	message, err := from.Write([]byte(payload))
	p.check(err)
	return message
}

func (p pair) accepts(message []byte, want string) {
	p.Helper()
	if got, err := p.ours.Read(message); err != nil || string(got) != want {
		p.Fatalf("got %q and %v for the payload %q", got, err, want)
	}
}

func (p pair) refuses(what string, message []byte) {
	p.Helper()
	if got, err := p.ours.Read(message); !errors.Is(err, party.ErrRefused) || got != nil {
		p.Fatalf("got %q and %v for %s", got, err, what)
	}
}

// refusesDamage offers the message with a bit flipped in each byte, at each shorter length, and
// with a byte added.
func (p pair) refusesDamage(message []byte) {
	p.Helper()
	for index := range message {
		damaged := slices.Clone(message)
		damaged[index] ^= 1 << (index % 8)
		p.refuses(fmt.Sprintf("a message with byte %d changed", index), damaged)
		p.refuses(fmt.Sprintf("a message cut to %d bytes", index), message[:index])
	}
	p.refuses("a message with a byte added", append(slices.Clone(message), 0))
}

func random(size int) []byte {
	content := make([]byte, size)
	rand.Read(content)
	return content
}

func TestASession(t *testing.T) {
	inEachRole(t, "prologue", func(p pair) {
		p.handshake(random(100))
		if !bytes.Equal(p.ours.Peer(), p.theirKey) || !bytes.Equal(p.theirs.Peer(), p.ourKey) {
			p.Error("a side reports another key than its peer's")
		}
		if !bytes.Equal(p.ours.Binding(), p.theirs.Binding()) {
			p.Error("the handshake hashes differ")
		}
		for _, size := range []int{0, 1, 1400, longest} {
			p.pass(p.ours, p.theirs, random(size))
			p.pass(p.theirs, p.ours, random(size))
		}
		// Each direction counts by itself, and past one byte.
		for range 300 {
			p.pass(p.ours, p.theirs, random(8))
		}
		for range 300 {
			p.pass(p.theirs, p.ours, random(8))
		}
	})
}

func TestADamagedHandshakeMessageIsRefused(t *testing.T) {
	inEachRole(t, "prologue", func(p pair) {
		for number := 1; number <= 3; number++ {
			from, to := p.sides(number)
			if to == p.theirs {
				p.pass(from, to, nil)
				continue
			}
			message := p.write(from, "")
			if number == 1 { // Nothing authenticates it yet.
				p.refuses("a short key", message[:31])
			} else {
				p.refusesDamage(message)
			}
			p.accepts(message, "")
		}
		p.pass(p.ours, p.theirs, []byte("no harm done"))
	})
}

func TestATransportMessageCountsOnlyWholeOnceAndInOrder(t *testing.T) {
	inEachRole(t, "prologue", func(p pair) {
		p.handshake(nil)
		first, second := p.write(p.theirs, "first"), p.write(p.theirs, "second")
		p.refusesDamage(first)
		p.refuses("a message ahead of its turn", second)
		p.refuses("its own message", p.pass(p.ours, p.theirs, []byte("echo")))
		p.accepts(first, "first")
		p.refuses("a replay", first)
		p.accepts(second, "second")

		if _, err := p.ours.Write(random(longest + 1)); !errors.Is(err, party.ErrRefused) {
			p.Errorf("got %v for a payload that is too long", err)
		}
	})
}

func TestAnotherPrologueStopsTheHandshake(t *testing.T) {
	inEachRole(t, "another", func(p pair) {
		initiator, responder := p.sides(1)
		p.pass(initiator, responder, nil)
		if _, err := initiator.Read(p.write(responder, "")); err == nil {
			p.Error("the initiator has accepted the second message")
		}
	})
}

func TestAnEphemeralKeyOfSmallOrderIsRefused(t *testing.T) {
	inEachRole(t, "prologue", func(p pair) {
		if p.weInitiate {
			p.write(p.ours, "")
			p.refuses("the point zero", make([]byte, 32+48+16))
			return
		}
		p.accepts(make([]byte, 32), "")
		if _, err := p.ours.Write(nil); !errors.Is(err, party.ErrRefused) {
			p.Errorf("got %v for an answer to the point zero", err)
		}
	})
}
