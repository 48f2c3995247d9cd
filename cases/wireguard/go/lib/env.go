package lib

//@ import . "wireguard/verification/bytes"
//@ import . "wireguard/verification/iospec"
//@ import . "wireguard/verification/place"
//@ import . "wireguard/verification/term"

// Keys are a thread's parameters. Without a pre-shared key, PSK is all zeros.
type Keys struct {
	Private, Peer, PSK Data
}

// Event is what a thread has waited for. It carries no data.
type Event int

// The events.
const (
	Gone     Event = 0 // The socket or the device is gone.
	Datagram Event = 1 // Receive will not block.
	Packet   Event = 2 // Take will not block.
	Retry    Event = 3 // It is time to repeat an unanswered initiation.
)

// Ports are a thread's ways in and out: the network, and the device at this end of the tunnel.
// A read from a port that is gone gives no bytes, and a write that fails is a lost packet.
type Ports interface {
	Wait(established bool) Event
	ReadDatagram() Data
	WriteDatagram(datagram Data)
	ReadPayload() Data
	WritePayload(payload Data)
}

// Env is one thread's environment. Its fields are hidden, so a role reaches them only by I/O.
type Env struct {
	keys  Keys
	ports Ports
}

// Mem is the right to use an Env that NewEnv made.
//@ pred (env *Env) Mem()

// NewEnv is for set-up code. Its contract keeps verified code from calling it.
//
// @ requires false
func NewEnv(keys Keys, ports Ports) *Env {
	if len(keys.Private) != KeySize {
		panic("a private key has 32 bytes")
	}
	return &Env{keys, ports}
}

// SetupInitiator reads Setup_Initiator(rid, kI, kR, psk). Of kR it gives only the public key.
//
// @ preserves env.Mem()
// @ requires token(p) && e_Setup_Initiator(p, rid)
// @ ensures token(old(get_e_Setup_Initiator_placeDst(p, rid))) && len(keys.Private) == KeySize
// @ ensures Abs(keys.Private) == gamma(old(get_e_Setup_Initiator_r1(p, rid)))
// @ ensures Abs(keys.Peer) == expB(const_gB(), gamma(old(get_e_Setup_Initiator_r2(p, rid))))
// @ ensures Abs(keys.PSK) == gamma(old(get_e_Setup_Initiator_r3(p, rid)))
func (env *Env) SetupInitiator( /*@ ghost p Place, ghost rid Term @*/ ) (keys Keys) {
	return env.keys
}

// SetupResponder reads Setup_Responder(rid, kR, kI, psk). Of kI it gives only the public key.
//
// @ preserves env.Mem()
// @ requires token(p) && e_Setup_Responder(p, rid)
// @ ensures token(old(get_e_Setup_Responder_placeDst(p, rid))) && len(keys.Private) == KeySize
// @ ensures Abs(keys.Private) == gamma(old(get_e_Setup_Responder_r1(p, rid)))
// @ ensures Abs(keys.Peer) == expB(const_gB(), gamma(old(get_e_Setup_Responder_r2(p, rid))))
// @ ensures Abs(keys.PSK) == gamma(old(get_e_Setup_Responder_r3(p, rid)))
func (env *Env) SetupResponder( /*@ ghost p Place, ghost rid Term @*/ ) (keys Keys) {
	return env.keys
}

// WaitHandshake blocks until Datagram, Retry or Gone. Packets stay in the device meanwhile.
//
// @ preserves env.Mem()
func (env *Env) WaitHandshake() Event {
	return env.ports.Wait(false)
}

// WaitTraffic blocks until Datagram, Packet or Gone, and favours none. It lets the one thread
// that holds the token serve both directions, with neither waiting for the other.
//
// @ preserves env.Mem()
func (env *Env) WaitTraffic() Event {
	return env.ports.Wait(true)
}

// Receive reads a datagram from the network.
//
// @ preserves env.Mem()
// @ requires token(p) && e_InFact(p, rid)
// @ ensures token(old(get_e_InFact_placeDst(p, rid)))
// @ ensures Abs(datagram) == gamma(old(get_e_InFact_r1(p, rid)))
func (env *Env) Receive( /*@ ghost p Place, ghost rid Term @*/ ) (datagram Data) {
	return env.ports.ReadDatagram()
}

// Send writes a datagram to the network.
//
// @ preserves env.Mem()
// @ requires token(p) && e_OutFact(p, rid, m)
// @ requires Abs(datagram) == gamma(m)
// @ ensures token(old(get_e_OutFact_placeDst(p, rid, m)))
func (env *Env) Send(datagram Data /*@, ghost p Place, ghost rid Term, ghost m Term @*/) {
	env.ports.WriteDatagram(datagram)
}

// Take reads a payload from the device: an IP packet with its padding.
//
// @ preserves env.Mem()
// @ requires token(p) && e_Payload(p, rid)
// @ ensures token(old(get_e_Payload_placeDst(p, rid)))
// @ ensures Abs(payload) == gamma(old(get_e_Payload_r1(p, rid)))
func (env *Env) Take( /*@ ghost p Place, ghost rid Term @*/ ) (payload Data) {
	return env.ports.ReadPayload()
}

// Deliver hands a payload to the device, which gets the IP packet in it, if there is one.
//
// @ preserves env.Mem()
// @ requires token(p) && e_Deliver(p, rid, m)
// @ requires Abs(payload) == gamma(m)
// @ ensures token(old(get_e_Deliver_placeDst(p, rid, m)))
func (env *Env) Deliver(payload Data /*@, ghost p Place, ghost rid Term, ghost m Term @*/) {
	env.ports.WritePayload(payload)
}
