// Package party gives each implementation of Noise XX one interface, for tests and the benchmark.
package party

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/flynn/noise"
)

// Protocol is the name under which test vectors list this protocol.
const Protocol = "Noise_XX_25519_ChaChaPoly_SHA256"

// Party is one side of a session. Its first three messages, written or read, are the handshake's.
// The caller must not change the bytes that it passes in or gets back.
type Party interface {
	Write(payload []byte) (message []byte, err error)
	Read(message []byte) (payload []byte, err error)
	// Peer returns the other side's static public key, and Binding the final handshake hash.
	Peer() []byte
	Binding() []byte
}

// Config is what a party starts with.
type Config struct {
	Initiator bool
	Key       noise.DHKey
	Prologue  []byte
	// Reuse lets the party overwrite the result of one Read or Write in the next. Only
	// flynn/noise can.
	Reuse bool
}

// NewKey returns a new static key pair.
func NewKey() noise.DHKey {
	key, err := noise.DH25519.GenerateKeypair(rand.Reader)
	if err != nil {
		panic(err)
	}
	return key
}

// Pass carries a payload from one party to the other, and returns the message that held it.
func Pass(from, to Party, payload []byte) ([]byte, error) {
	message, err := from.Write(payload)
	if err != nil {
		return nil, fmt.Errorf("cannot write: %w", err)
	}
	got, err := to.Read(message)
	if err != nil {
		return nil, fmt.Errorf("cannot read: %w", err)
	}
	if !bytes.Equal(got, payload) {
		return nil, errors.New("another payload has arrived than was sent")
	}
	return message, nil
}

// Handshake passes the three handshake messages, each with this payload.
func Handshake(initiator, responder Party, payload []byte) error {
	from, to := initiator, responder
	for number := 1; number <= 3; number++ {
		if _, err := Pass(from, to, payload); err != nil {
			return fmt.Errorf("message %d: %w", number, err)
		}
		from, to = to, from
	}
	return nil
}

func (config Config) role() string {
	if config.Initiator {
		return "Initiator"
	}
	return "Responder"
}

// payloadFact returns the model's fact for the payload that follows this many messages.
func payloadFact(messages int) string {
	if messages < 2 {
		return "Greeting"
	}
	return "Payload"
}
