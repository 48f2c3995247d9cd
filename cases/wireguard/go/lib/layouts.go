package lib

import "encoding/binary"

//@ import . "wireguard/verification/bytes"
//@ import . "wireguard/verification/term"

// The kinds of message. Kind 3, the cookie reply, is left out.
const (
	Initiation = 1
	Response   = 2
	Transport  = 4
)

// Kind is the field that a message starts with.
//
// @ ensures field == KindField(kind) && len(field) == KindSize
func Kind(kind uint32) (field Data) {
	return Data(binary.LittleEndian.AppendUint32(nil, kind))
}

/*@
// KindField is the kind as four bytes, the lowest first.
ghost
decreases
pure func KindField(kind uint32) Data

// The next three define the model's formats on bytes. They are the layouts of pipeline.yaml, which
// the pipeline checks to be disjoint and injective. Package wire builds and parses them.

ghost
requires len(a) == 4 && len(b) == 32 && len(c) == 48 && len(d) == 28 && len(e) == 16 && len(f) == 16
ensures Abs(KindField(Initiation) + (a + (b + (c + (d + (e + f)))))) ==
	initiationB(Abs(a), Abs(b), Abs(c), Abs(d), Abs(e), Abs(f))
decreases
func InitiationLayout(a, b, c, d, e, f Data)

ghost
requires len(a) == 4 && len(b) == 4 && len(c) == 32 && len(d) == 16 && len(e) == 16 && len(f) == 16
ensures Abs(KindField(Response) + (a + (b + (c + (d + (e + f)))))) ==
	responseB(Abs(a), Abs(b), Abs(c), Abs(d), Abs(e), Abs(f))
decreases
func ResponseLayout(a, b, c, d, e, f Data)

ghost
requires len(a) == 4 && len(b) == 8
ensures Abs(KindField(Transport) + (a + (b + c))) == transportB(Abs(a), Abs(b), Abs(c))
decreases
func TransportLayout(a, b, c Data)

// IndexName says that each string of four bytes stands for a public name (section 4.2).
ghost
requires len(index) == IndexSize
ensures isPub(name) && gamma(name) == Abs(index)
decreases
func IndexName(index Data) (name Term)
@*/
