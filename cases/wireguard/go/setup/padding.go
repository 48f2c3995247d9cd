package setup

import "wireguard/lib"

// MTU is WireGuard's usual one: 1500 bytes, less the headers of IPv6, UDP and WireGuard.
const MTU = 1420

// pad appends zeros up to a multiple of 16 bytes, but never pushes a packet over the MTU.
func pad(packet lib.Data) lib.Data {
	size := (len(packet) + 15) / 16 * 16
	if len(packet) <= MTU {
		size = min(size, MTU)
	}
	return packet + lib.Data(make([]byte, size-len(packet)))
}

// unpad cuts a payload to the length that its IP header states.
func unpad(payload lib.Data) (packet lib.Data, ok bool) {
	const ipv4Header, ipv6Header = 20, 40
	size := 0
	switch {
	case len(payload) >= ipv4Header && payload[0]>>4 == 4:
		size = int(payload[2])<<8 | int(payload[3])
	case len(payload) >= ipv6Header && payload[0]>>4 == 6:
		size = ipv6Header + (int(payload[4])<<8 | int(payload[5]))
	}
	if size < ipv4Header || size > len(payload) {
		return "", false
	}
	return payload[:size], true
}
