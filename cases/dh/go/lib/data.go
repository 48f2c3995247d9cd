// Package lib is the trusted library: bytestrings, formats, cryptography and I/O.
//
// Gobra takes its contracts on trust. None of them gives out a permission, and each function that
// does I/O uses one up. Bytestrings outside a function's domain make it fail, so the contracts
// leave the algebra's value on them open.
package lib

import "errors"

//@ import . "dh/verification/bytes"

// Data is a bytestring. It cannot change, so sharing it needs no permission.
type Data = string

/*@
// Abs is the element of the bytes algebra that these bytes are.
ghost
decreases
pure func Abs(data Data) Bytes
@*/

// Reason says why a message was refused. It is no text, so that no secret fits in it.
type Reason int

// The checks that a role makes itself.
const (
	BadSignature   Reason = 0
	WrongPeer      Reason = 1
	WrongRecipient Reason = 2
	WrongShare     Reason = 3
)

// Refuse makes the error that ends a handshake.
//
// @ ensures err != nil
func Refuse(reason Reason) (err error) {
	switch reason {
	case BadSignature:
		return errors.New("the signature is not the peer's")
	case WrongPeer:
		return errors.New("the reply names another responder")
	case WrongRecipient:
		return errors.New("the reply is meant for another initiator")
	default:
		return errors.New("the reply belongs to another handshake")
	}
}
