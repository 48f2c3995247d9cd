package party

import (
	"errors"

	"noise.example/initiator"
	"noise.example/responder"
	"noise.example/verification/library"
	"noise.example/verification/library/setup"
)

// generated calls a verified Go role, as an application would. It is its thread's transport too.
type generated struct {
	facts  setup.Facts
	thread *setup.Thread
	// The role's methods by the number of messages so far. The last of each is for transport.
	writes   [4]func() error
	reads    [4]func(library.Packet) error
	messages int

	inFlight      []byte
	peer, binding library.Data
}

// Generated returns a function that starts sessions of the verified Go role, in this process.
func Generated(config Config) func() (Party, error) {
	role, fact := config.role(), "Setup_"+config.role()
	secret, public := library.DataOf(config.Key.Private), library.DataOf(config.Key.Public)
	prologue := library.DataOf(config.Prologue)
	return func() (_ Party, err error) {
		g := &generated{}
		if err = g.facts.Add(fact, secret, public, prologue); err != nil {
			return nil, err
		}
		if g.thread, err = setup.NewThread(role, g, &g.facts); err != nil {
			return nil, err
		}
		if config.Initiator {
			s := initiator.New(g.thread.Env)
			g.writes[0], g.reads[1], g.writes[2] = s.InitiatorWrite1, s.InitiatorRead2, s.InitiatorWrite3
			g.writes[3], g.reads[3] = s.InitiatorSend, s.InitiatorReceive
		} else {
			s := responder.New(g.thread.Env)
			g.reads[0], g.writes[1], g.reads[2] = s.ResponderRead1, s.ResponderWrite2, s.ResponderRead3
			g.writes[3], g.reads[3] = s.ResponderSend, s.ResponderReceive
		}
		return g, nil
	}
}

var errTurn = errors.New("it is the other side's turn")

func (g *generated) Write(payload []byte) ([]byte, error) {
	write := g.writes[g.messages]
	if write == nil {
		return nil, errTurn
	}
	if err := g.facts.Add(payloadFact(g.messages), library.Adopt(payload)); err != nil {
		return nil, err
	}
	if err := write(); err != nil {
		return nil, err
	}
	g.finishStep()
	return g.inFlight, g.thread.Err()
}

func (g *generated) Read(message []byte) ([]byte, error) {
	read := g.reads[g.messages]
	if read == nil {
		return nil, errTurn
	}
	g.inFlight = message
	packet, err := g.thread.Next()
	if err != nil {
		return nil, err
	}
	if err = read(packet); err != nil {
		return nil, err
	}
	return g.finishStep(), nil
}

// finishStep counts a message, takes the step's outputs, and returns the payload among them.
func (g *generated) finishStep() (payload []byte) {
	g.messages = min(g.messages+1, len(g.reads)-1)
	for name, values, found := g.facts.Take(); found; name, values, found = g.facts.Take() {
		switch name {
		case "Peer":
			g.peer = values[0]
		case "Binding":
			g.binding = values[0]
		case "Deliver":
			payload = values[0].View()
		}
	}
	return payload
}

func (g *generated) Peer() []byte    { return g.peer.Bytes() }
func (g *generated) Binding() []byte { return g.binding.Bytes() }

func (g *generated) Send(message []byte) error { g.inFlight = message; return nil }
func (g *generated) Receive() ([]byte, error)  { return g.inFlight, nil }
func (g *generated) KeepsBytesIntact()         {}
