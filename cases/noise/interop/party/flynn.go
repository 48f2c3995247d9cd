package party

import "github.com/flynn/noise"

var suite = noise.NewCipherSuite(noise.DH25519, noise.CipherChaChaPoly, noise.HashSHA256)

type flynn struct {
	config        Config
	handshake     *noise.HandshakeState
	send, receive *noise.CipherState
	written, read []byte
}

// Flynn returns a party of github.com/flynn/noise.
func Flynn(config Config) (Party, error) {
	handshake, err := noise.NewHandshakeState(noise.Config{
		CipherSuite:   suite,
		Pattern:       noise.HandshakeXX,
		Initiator:     config.Initiator,
		Prologue:      config.Prologue,
		StaticKeypair: config.Key,
	})
	return &flynn{config: config, handshake: handshake}, err
}

func (f *flynn) Write(payload []byte) (message []byte, err error) {
	if f.send != nil {
		message, err = f.send.Encrypt(f.written, nil, payload)
	} else {
		// Only the initiator writes the last message, so the first key is the writer's.
		message, f.send, f.receive, err = f.handshake.WriteMessage(f.written, payload)
	}
	if f.config.Reuse {
		f.written = message[:0]
	}
	return message, err
}

func (f *flynn) Read(message []byte) (payload []byte, err error) {
	if f.receive != nil {
		payload, err = f.receive.Decrypt(f.read, nil, message)
	} else {
		payload, f.receive, f.send, err = f.handshake.ReadMessage(f.read, message)
	}
	if f.config.Reuse {
		f.read = payload[:0]
	}
	return payload, err
}

func (f *flynn) Peer() []byte    { return f.handshake.PeerStatic() }
func (f *flynn) Binding() []byte { return f.handshake.ChannelBinding() }
