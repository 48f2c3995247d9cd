// Command interop runs an initiator against the Java responder, through a relay on loopback that
// spoils one thing at a time. In cases/dh:
//
//	go run interop/main.go interop/programs.go interop/relay.go go|python
//
// It prints PASS and exits with 0, or exits with 1 on a failure, or with 77 if a tool is missing.
package main

import (
	"errors"
	"fmt"
	"os"
)

// Where the fields of the two signed formats start.
const (
	firstName   = 1
	firstValue  = 33
	secondValue = 65
)

type party int

const (
	nobody party = iota
	alice
	bob
)

type scenario struct {
	name    string
	refuser party // Who must notice.
	message int   // The one that the relay changes, from 1.
	change  change
	// Settings that replace the right ones.
	ofAlice, ofBob map[string]string
}

func scenarios(k keys) []scenario {
	// A point of order 8 on Curve25519.
	lowOrder := []byte("\xe0\xeb\x7a\x7c\x3b\x41\xb8\xae\x16\x56\xe3\xfa\xf1\x9f\xc4\x6a" +
		"\xda\x09\x8d\xeb\x9c\x32\xb1\xfd\x86\x62\x05\x16\x5f\x49\xb8\x00")
	wrongKey := map[string]string{"--peer-key": k.path("eve.pub")}
	return []scenario{
		{name: "both agree on the key"},

		// Bob cannot tell a changed offer from a real one. Alice sees it in his reply.
		{name: "offer tampered with", refuser: alice, message: 1, change: flip(0, 0x01)},
		{name: "offer truncated", refuser: bob, message: 1, change: truncate},
		{name: "offer not canonical", refuser: bob, message: 1, change: flip(31, 0x80)},
		{name: "offer of low order", refuser: bob, message: 1, change: overwrite(0, lowOrder)},

		{name: "reply tampered with", refuser: alice, message: 2, change: flip(secondValue, 0x01)},
		{name: "reply truncated", refuser: alice, message: 2, change: truncate},
		{name: "reply of low order, signed by Bob", refuser: alice, message: 2,
			change: signedBy(k.bob, overwrite(secondValue, lowOrder))},

		{name: "confirmation tampered with", refuser: bob, message: 3, change: flip(200, 0x01)},
		{name: "confirmation truncated", refuser: bob, message: 3, change: truncate},
		{name: "confirmation in another name, signed by Alice", refuser: bob, message: 3,
			change: signedBy(k.alice, overwrite(firstName, []byte("carol")))},
		{name: "confirmation of another exchange, signed by Alice", refuser: bob, message: 3,
			change: signedBy(k.alice, flip(firstValue, 0x01))},

		{name: "Alice has a wrong key for Bob", refuser: alice, ofAlice: wrongKey},
		{name: "Bob has a wrong key for Alice", refuser: bob, ofBob: wrongKey},
		{name: "Alice expects another name", refuser: alice,
			ofAlice: map[string]string{"--peer-name": "carol"}},
		{name: "Bob expects another name", refuser: alice,
			ofBob: map[string]string{"--peer-name": "carol"}},
	}
}

func main() {
	if len(os.Args) != 2 || (os.Args[1] != "go" && os.Args[1] != "python") {
		fmt.Println("usage: interop go|python")
		os.Exit(2)
	}
	err := test(os.Args[1])
	switch {
	case errors.Is(err, errMissing):
		fmt.Println(err)
		os.Exit(77)
	case err != nil:
		fmt.Println("FAIL", err)
		os.Exit(1)
	}
	fmt.Println("PASS")
}

func test(initiator string) error {
	folder, err := os.MkdirTemp("", "dh-interop-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	built, err := build(initiator, folder)
	if err != nil {
		return err
	}
	k, err := makeKeys(folder)
	if err != nil {
		return err
	}
	for _, s := range scenarios(k) {
		outcome, err := play(s, built, k)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		fmt.Printf("ok   %s: %s\n", s.name, outcome)
	}
	return nil
}

// play runs one scenario. No outcome rests on a program's timeout, so load cannot change it.
func play(s scenario, built programs, k keys) (string, error) {
	responder, err := start("Bob", built.responder, k.settings("bob", "alice", s.ofBob),
		"--listen", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	defer responder.stop()
	address, err := responder.address()
	if err != nil {
		return "", err
	}
	r, err := openRelay(address, s.message, s.change)
	if err != nil {
		return "", err
	}
	defer r.close()
	initiator, err := start("Alice", built.initiator, k.settings("alice", "bob", s.ofAlice),
		"--connect", r.address())
	if err != nil {
		return "", err
	}
	defer initiator.stop()

	if s.refuser == nobody {
		return agreement(initiator, responder)
	}
	refuser, other, otherParty := initiator, responder, bob
	if s.refuser == bob {
		refuser, other, otherParty = responder, initiator, alice
	}
	reason, err := refuser.ends("refused: ", 1)
	if err == nil {
		err = r.didItsPart()
	}
	if err != nil {
		return "", err
	}
	if otherParty == alice && s.message != 1 {
		// Alice is done once she has sent the confirmation, whatever becomes of it.
		_, err = other.ends("key ", 0)
	} else if err = r.hangUp(otherParty); err == nil {
		_, err = other.ends("refused: ", 1)
	}
	return refuser.name + " refused: " + reason, err
}

func agreement(initiator, responder *process) (string, error) {
	hers, err := initiator.ends("key ", 0)
	if err != nil {
		return "", err
	}
	his, err := responder.ends("key ", 0)
	if err == nil && (hers != his || len(hers) != 64) {
		err = fmt.Errorf("Alice has the key %s, and Bob %s", hers, his)
	}
	return hers, err
}
