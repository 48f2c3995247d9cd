package main

import (
	"bytes"
	"crypto"
	"crypto/rsa"
	"crypto/sha256"
	"errors"
	"net"
	"sync"
)

const signatureSize = 256

// A change spoils a message, which it may write to. It gives nil if that is not as expected.
type change func([]byte) []byte

func flip(index int, bits byte) change {
	return func(message []byte) []byte {
		if index >= len(message) {
			return nil
		}
		message[index] ^= bits
		return message
	}
}

func overwrite(index int, with []byte) change {
	return func(message []byte) []byte {
		if index+len(with) > len(message) {
			return nil
		}
		copy(message[index:], with)
		return message
	}
}

func truncate(message []byte) []byte {
	if len(message) == 0 {
		return nil
	}
	return message[:len(message)-1]
}

// signedBy changes what a signature carries and signs it anew, as a dishonest peer would.
func signedBy(key *rsa.PrivateKey, inner change) change {
	sign := func(content []byte) []byte {
		digest := sha256.Sum256(content)
		signature, err := rsa.SignPKCS1v15(nil, key, crypto.SHA256, digest[:])
		if err != nil || content == nil {
			return nil
		}
		return append(bytes.Clone(content), signature...)
	}
	return func(message []byte) []byte {
		// Unless the relay signs just as the program does, a refusal would show nothing.
		end := len(message) - signatureSize
		if end < 0 || !bytes.Equal(sign(message[:end]), message) {
			return nil
		}
		return sign(inner(message[:end]))
	}
}

// A relay forwards between Bob and whoever else sends to it.
type relay struct {
	socket *net.UDPConn
	target int
	change change

	lock    sync.Mutex
	peers   map[party]*net.UDPAddr
	changed bool
}

func openRelay(responder *net.UDPAddr, target int, c change) (*relay, error) {
	socket, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, err
	}
	r := &relay{socket: socket, target: target, change: c, peers: map[party]*net.UDPAddr{bob: responder}}
	go func() {
		buffer := make([]byte, 65535)
		for number := 1; ; number++ {
			size, from, err := socket.ReadFromUDP(buffer)
			if err != nil {
				return
			}
			r.forward(number, buffer[:size], from)
		}
	}()
	return r, nil
}

func (r *relay) forward(number int, message []byte, from *net.UDPAddr) {
	r.lock.Lock()
	defer r.lock.Unlock()
	to := r.peers[alice]
	if from.Port != r.peers[bob].Port {
		r.peers[alice], to = from, r.peers[bob]
	}
	if number == r.target {
		message = r.change(message)
		r.changed = message != nil
	}
	_, _ = r.socket.WriteToUDP(message, to) // A loss shows as a program that does not end.
}

func (r *relay) address() string { return r.socket.LocalAddr().String() }

func (r *relay) close() { r.socket.Close() }

// didItsPart tells a refusal of the scenario's fault from one that came for another reason.
func (r *relay) didItsPart() error {
	r.lock.Lock()
	defer r.lock.Unlock()
	if r.peers[alice] == nil {
		return errors.New("the exchange never began")
	}
	if r.target != 0 && !r.changed {
		return errors.New("the message to change never came, or was malformed")
	}
	return nil
}

// hangUp sends one stray byte to a party whose peer has gone, so that it need not time out.
func (r *relay) hangUp(waiting party) error {
	r.lock.Lock()
	defer r.lock.Unlock()
	_, err := r.socket.WriteToUDP([]byte{0xff}, r.peers[waiting])
	return err
}
