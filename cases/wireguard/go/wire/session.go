package wire

import "wireguard/lib"

//@ import . "wireguard/verification/bytes"
//@ import . "wireguard/verification/term"

const headerSize = lib.KindSize + lib.IndexSize + lib.CounterSize

// Session is the outcome of a handshake, as one side sees it. Local is the index that this side
// chose. Counter is the last one used for sending.
type Session struct {
	Local, Remote, SendKey, ReceiveKey, Counter lib.Data
	//@ ghost LocalT, RemoteT, SendT, ReceiveT, CounterT Term
}

/*@
// Valid says that each field but the counter has its size, and stands for its term.
ghost
decreases
pure func (s Session) Valid() bool {
	return lib.Abs(s.Local) == gamma(s.LocalT) &&
		lib.Abs(s.Remote) == gamma(s.RemoteT) && len(s.Remote) == lib.IndexSize &&
		lib.Abs(s.SendKey) == gamma(s.SendT) && len(s.SendKey) == lib.KeySize &&
		lib.Abs(s.ReceiveKey) == gamma(s.ReceiveT) && len(s.ReceiveKey) == lib.KeySize
}

// Counts says the same of the counter.
ghost
decreases
pure func (s Session) Counts() bool {
	return lib.Abs(s.Counter) == gamma(s.CounterT) && len(s.Counter) == lib.CounterSize
}
@*/

// NewSession makes a session that has no counter yet.
//
// @ requires lib.Abs(local) == gamma(localT)
// @ requires lib.Abs(remote) == gamma(remoteT) && len(remote) == lib.IndexSize
// @ requires lib.Abs(send) == gamma(sendT) && len(send) == lib.KeySize
// @ requires lib.Abs(receive) == gamma(receiveT) && len(receive) == lib.KeySize
// @ ensures s.Valid() && s.LocalT == localT && s.RemoteT == remoteT
// @ ensures s.SendT == sendT && s.ReceiveT == receiveT
func NewSession(local, remote, send, receive lib.Data /*@, ghost localT, remoteT, sendT, receiveT Term @*/) (s Session) {
	s = Session{Local: local, Remote: remote, SendKey: send, ReceiveKey: receive}
	//@ s.LocalT, s.RemoteT, s.SendT, s.ReceiveT = localT, remoteT, sendT, receiveT
	return s
}

// Seal makes the transport message that carries a payload under a counter.
//
// @ requires s.Valid() && len(counter) == lib.CounterSize
// @ ensures lib.Abs(message) == transportB(gamma(s.RemoteT), lib.Abs(counter),
// @   aeadB(gamma(s.SendT), lib.Abs(counter), lib.Abs(payload), const_emptyB()))
func (s Session) Seal(counter, payload lib.Data) (message lib.Data) {
	sealed := lib.Seal(s.SendKey, counter, payload, lib.Empty())
	//@ lib.TransportLayout(s.Remote, counter, sealed)
	return lib.Kind(lib.Transport) + (s.Remote + (counter + sealed))
}

// Open returns the payload of a datagram, if it is an authentic transport message of this session
// whose counter the window admits. Only an authentic message moves the window.
//
// @ requires s.Valid()
// @ preserves window.Mem()
// @ ensures ok ==> lib.Abs(datagram) == transportB(gamma(s.LocalT), gamma(n),
// @   aeadB(gamma(s.ReceiveT), gamma(n), lib.Abs(payload), const_emptyB()))
func (s Session) Open(window *Window, datagram lib.Data) (payload lib.Data, ok bool /*@, ghost n Term @*/) {
	if len(datagram) < headerSize {
		return
	}
	kind, rest := lib.Cut(datagram, lib.KindSize)
	receiver, numbered := lib.Cut(rest, lib.IndexSize)
	counter, sealed := lib.Cut(numbered, lib.CounterSize)
	//@ lib.TransportLayout(receiver, counter, sealed)
	if kind != lib.Kind(lib.Transport) || receiver != s.Local {
		return
	}
	plain, authentic := lib.Open(s.ReceiveKey, counter, sealed, lib.Empty())
	value, inRange := lib.Value(counter)
	if !authentic || !inRange {
		return
	}
	return plain, window.Admit(value) /*@, oneTerm(lib.Abs(counter)) @*/
}
