package lib

//@ import . "dh/verification/bytes"
//@ import . "dh/verification/iospec"
//@ import . "dh/verification/place"
//@ import . "dh/verification/term"

const maxDatagram = 65535

// Identity is a thread's own name and long-term key.
type Identity struct {
	Name, SigningKey Data
}

// Peer is whom a thread means to talk to.
type Peer struct {
	Name, PublicKey Data
}

// Link carries whole datagrams, as a connected UDP socket does.
type Link interface {
	Read(datagram []byte) (int, error)
	Write(datagram []byte) (int, error)
}

// Env is one thread's environment. Its fields are hidden, so a role reaches them only by I/O.
type Env struct {
	link Link
	me   Identity
	peer Peer
}

// Mem is the right to use an Env that NewEnv made.
//@ pred (env *Env) Mem()

// NewEnv is for set-up code. Its contract keeps verified code from calling it.
//
// @ requires false
func NewEnv(link Link, name string, key []byte, peerName string, peerKey []byte) (*Env, error) {
	me, err := padName(name)
	if err != nil {
		return nil, err
	}
	peer, err := padName(peerName)
	if err != nil {
		return nil, err
	}
	if err := checkKeys(Data(key), Data(peerKey)); err != nil {
		return nil, err
	}
	return &Env{link, Identity{me, Data(key)}, Peer{peer, Data(peerKey)}}, nil
}

// Setup reads the parameters of Setup_Alice(rid, A, kA, B, kB). Of kB it gives only pk(kB).
//
// @ preserves env.Mem()
// @ requires token(p) && e_Setup_Alice(p, rid)
// @ ensures token(old(get_e_Setup_Alice_placeDst(p, rid)))
// @ ensures Abs(me.Name) == gamma(old(get_e_Setup_Alice_r1(p, rid)))
// @ ensures Abs(me.SigningKey) == gamma(old(get_e_Setup_Alice_r2(p, rid)))
// @ ensures Abs(peer.Name) == gamma(old(get_e_Setup_Alice_r3(p, rid)))
// @ ensures Abs(peer.PublicKey) == pkB(gamma(old(get_e_Setup_Alice_r4(p, rid))))
func (env *Env) Setup( /*@ ghost p Place, ghost rid Term @*/ ) (me Identity, peer Peer) {
	return env.me, env.peer
}

// Send writes one datagram. Even a failure uses the permission up: the bytes may have left.
//
// @ preserves env.Mem()
// @ requires token(p) && e_OutFact(p, rid, m)
// @ requires Abs(data) == gamma(m)
// @ ensures err == nil ==> token(old(get_e_OutFact_placeDst(p, rid, m)))
func (env *Env) Send(data Data /*@, ghost p Place, ghost rid Term, ghost m Term @*/) (err error) {
	_, err = env.link.Write([]byte(data))
	return err
}

// Receive reads one datagram.
//
// @ preserves env.Mem()
// @ requires token(p) && e_InFact(p, rid)
// @ ensures err == nil ==> token(old(get_e_InFact_placeDst(p, rid)))
// @ ensures err == nil ==> Abs(data) == gamma(old(get_e_InFact_r1(p, rid)))
func (env *Env) Receive( /*@ ghost p Place, ghost rid Term @*/ ) (data Data, err error) {
	buffer := make([]byte, maxDatagram)
	size, err := env.link.Read(buffer)
	if err != nil {
		return "", err
	}
	return Data(buffer[:size]), nil
}
