// Answers each line `COMMAND HEX...` with `ok HEX...` or `refused REASON`.
package main

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"everything/verification/library"
	"everything/verification/library/setup"
	"everything/verification/library/transport"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"time"
)

type values = []library.Data

var facts *setup.Facts
var thread *setup.Thread
var absent = errors.New("no such fact")

func text(content string) library.Data { return library.DataOf([]byte(content)) }

func start(link transport.Link, err error) (values, error) {
	if err == nil {
		thread, err = setup.NewThread("Node", link, facts)
	}
	if err != nil {
		return nil, err
	}
	_, port, err := net.SplitHostPort(link.LocalAddr().String())
	return values{text(port)}, err
}

// mirror returns what it was sent, and spoils all bytes that have passed through it.
type mirror struct{ next, last []byte }

func (own *mirror) Send(message []byte) error {
	clear(own.last)
	own.next = bytes.Clone(message)
	clear(message)
	return nil
}

func (own *mirror) Receive() ([]byte, error) {
	own.last = own.next
	return own.last, nil
}

// reflect sends a value through a mirror, and returns it with what came back.
func reflect(sent library.Data) (values, error) {
	thread, err := setup.NewThread("Node", &mirror{}, facts)
	if err != nil {
		return nil, err
	}
	library.Send(thread.Env, sent)
	packet, err := thread.Next()
	library.Send(thread.Env, sent)
	return values{sent, library.Receive(packet)}, errors.Join(err, thread.Err())
}

func answer(command string, given values) (values, error) {
	first := ""
	if len(given) > 0 {
		first = string(given[0].Bytes())
	}
	switch command {
	case "reset":
		facts = &setup.Facts{}
		return nil, nil
	case "foretell":
		rand.Reader = io.MultiReader(bytes.NewReader(given[0].Bytes()), rand.Reader)
		return nil, nil
	case "add":
		return nil, facts.Add(first, given[1:]...)
	case "tcp":
		return start(transport.ListenTCP("127.0.0.1:0", 5*time.Second))
	case "udp":
		return start(transport.ListenUDP("127.0.0.1:0", 5*time.Second))
	case "dial-tcp":
		return start(transport.ConnectTCP("127.0.0.1:"+first, 5*time.Second))
	case "dial-udp":
		return start(transport.ConnectUDP("127.0.0.1:"+first, 5*time.Second))
	case "reflect":
		return reflect(given[0])
	case "echo":
		packet, err := thread.Next()
		if err != nil {
			return nil, err
		}
		return answer("send", values{library.Receive(packet)})
	case "send":
		library.Send(thread.Env, given[0])
		return nil, thread.Err()
	case "setup":
		self, name, key, peer := library.ReadSetupNode(thread.Env)
		return values{self, name, key, peer}, nil
	case "peek", "job":
		if !library.FindJob(thread.Env, library.Any()) {
			return nil, absent
		} else if command == "peek" {
			return nil, nil
		}
		return values{library.ReadJob(thread.Env)}, nil
	case "pk":
		if !library.FindPk(thread.Env, given[0], library.Any()) {
			return nil, absent
		}
		name, key := library.ReadPk(thread.Env)
		return values{name, key}, nil
	case "done":
		library.WriteDone(thread.Env, given[0], given[1])
		name, row, _ := facts.Take()
		return append(values{text(name)}, row...), nil
	case "choose":
		value, err := library.Choose(thread.Env, first)
		return values{value}, err
	case "equal":
		if !library.Equal(given[0], given[1]) {
			return nil, absent
		}
		return nil, nil
	case "print":
		hidden := struct{ inner library.Data }{given[0]}
		form := "%[1]v %+[1]v %#[1]v %[1]s %[1]x %[1]d %[1]q %[2]s %[2]d %[2]x"
		return values{text(fmt.Sprintf(form, given[0], hidden))}, nil
	}
	return setup.Calculate(command, given...)
}

func main() {
	setup.Define("mine", func(a ...[]byte) ([]byte, error) { return append(a[1], a[0]...), nil })
	setup.Define("unmine", func(a ...[]byte) ([]byte, error) {
		return a[0][min(len(a[0]), len(a[1])):], nil
	})
	lines := bufio.NewScanner(os.Stdin)
	lines.Buffer(nil, 1<<20)
	for lines.Scan() {
		words := strings.Fields(lines.Text())
		var given values
		for _, word := range words[1:] {
			content, _ := hex.DecodeString(strings.Trim(word, "-"))
			given = append(given, library.DataOf(content))
		}
		results, err := answer(words[0], given)
		if err != nil {
			fmt.Println("refused", err)
			continue
		}
		line := "ok"
		for _, each := range results {
			line += " -" + hex.EncodeToString(each.Bytes())
		}
		fmt.Println(line)
	}
}
