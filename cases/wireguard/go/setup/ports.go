package setup

import (
	"io"
	"net"
	"time"

	"wireguard/lib"
)

const (
	rekeyTimeout = 5 * time.Second
	maxDatagram  = 65535
)

// Ports joins a UDP socket and a device to one thread. Two goroutines read ahead, so that the
// thread can wait for both at once. They only queue bytes, and only the thread writes.
type Ports struct {
	socket             *net.UDPConn
	peer               *net.UDPAddr
	device             io.Writer
	datagrams, packets *queue
	retry              *time.Ticker
}

// NewPorts starts reading. Datagrams may come from anywhere, but all go to peer.
func NewPorts(socket *net.UDPConn, peer *net.UDPAddr, device io.ReadWriter) *Ports {
	return &Ports{socket, peer, device, readAhead(socket), readAhead(device), time.NewTicker(rekeyTimeout)}
}

// Wait blocks until there is something to do. Where several things are ready, select draws lots.
func (p *Ports) Wait(established bool) lib.Event {
	packets, retry := p.packets.ready, p.retry.C
	if established {
		retry = nil
	} else {
		packets = nil
	}
	select {
	case <-p.datagrams.ready:
		return lib.Datagram
	case <-packets:
		return lib.Packet
	case <-retry:
		return lib.Retry
	case <-p.datagrams.closed:
	case <-p.packets.closed:
	}
	return lib.Gone
}

// Err says why Wait gave Gone, and is nil before that.
func (p *Ports) Err() error {
	select {
	case <-p.datagrams.closed:
		return p.datagrams.err
	case <-p.packets.closed:
		return p.packets.err
	default:
		return nil
	}
}

// ReadDatagram returns the next datagram.
func (p *Ports) ReadDatagram() lib.Data {
	return p.datagrams.next()
}

// WriteDatagram sends to the peer. UDP may lose a datagram anyway, so a failure is no error.
func (p *Ports) WriteDatagram(datagram lib.Data) {
	p.socket.WriteToUDP([]byte(datagram), p.peer)
}

// ReadPayload returns the device's next packet, padded.
func (p *Ports) ReadPayload() lib.Data {
	return pad(p.packets.next())
}

// WritePayload writes the packet in a payload. A keepalive holds none.
func (p *Ports) WritePayload(payload lib.Data) {
	if packet, ok := unpad(payload); ok {
		p.device.Write([]byte(packet))
	}
}

// queue holds what a reader gave. It offers `ready` for as long as it has an item to hand over.
type queue struct {
	ready, closed chan struct{}
	items         chan lib.Data
	err           error
}

func readAhead(source io.Reader) *queue {
	q := &queue{ready: make(chan struct{}), closed: make(chan struct{}), items: make(chan lib.Data)}
	go func() {
		defer close(q.closed)
		buffer := make([]byte, maxDatagram)
		for {
			size, err := source.Read(buffer)
			if err != nil {
				q.err = err
				return
			}
			q.offer(lib.Data(buffer[:size]))
		}
	}()
	return q
}

func (q *queue) offer(item lib.Data) {
	for {
		select {
		case q.ready <- struct{}{}:
		case q.items <- item:
			return
		}
	}
}

func (q *queue) next() lib.Data {
	select {
	case item := <-q.items:
		return item
	case <-q.closed:
		return ""
	}
}
