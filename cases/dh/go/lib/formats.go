package lib

import (
	"errors"
	"fmt"
	"strings"
)

//@ import . "dh/verification/bytes"

const (
	replyTag   = "\x00"
	confirmTag = "\x01"
	nameSize   = 16
	shareSize  = 32
)

// Reply holds the fields of reply(B, A, X, Y).
type Reply struct {
	Responder, Initiator, X, Y Data
}

// ParseReply reads 00 || B || A || X || Y.
//
// @ ensures err == nil ==> Abs(data) == replyB(Abs(r.Responder), Abs(r.Initiator), Abs(r.X), Abs(r.Y))
func ParseReply(data Data) (r Reply, err error) {
	if len(data) != 1+2*nameSize+2*shareSize || data[:1] != replyTag {
		return Reply{}, errors.New("the message is not a reply")
	}
	names, shares := data[1:1+2*nameSize], data[1+2*nameSize:]
	return Reply{names[:nameSize], names[nameSize:], shares[:shareSize], shares[shareSize:]}, nil
}

// Confirm writes 01 || A || B || Y || X.
//
// @ ensures err == nil ==> Abs(data) == confirmB(Abs(a), Abs(b), Abs(y), Abs(x))
func Confirm(a, b, y, x Data) (data Data, err error) {
	if len(a) != nameSize || len(b) != nameSize || len(y) != shareSize || len(x) != shareSize {
		return "", errors.New("a field of the confirmation has the wrong length")
	}
	return confirmTag + a + b + y + x, nil
}

// padName gives a name its form on the wire. No two names get the same.
func padName(name string) (Data, error) {
	unfit := func(char rune) bool { return char < 1 || char > 127 }
	if name == "" || len(name) > nameSize || strings.IndexFunc(name, unfit) >= 0 {
		return "", fmt.Errorf("the name %q is not 1 to %d characters of ASCII", name, nameSize)
	}
	return Data(name + strings.Repeat("\x00", nameSize-len(name))), nil
}
