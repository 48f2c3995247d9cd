// This is set-up code: it starts one thread of a role, and calls its methods. It is trusted.
package main

import (
	"bufio"
	"encoding/hex"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
	"time"

	"noise.example/initiator"
	"noise.example/responder"
	"noise.example/verification/library"
	"noise.example/verification/library/setup"
	"noise.example/verification/library/transport"
)

const usage = `usage: main ROLE --facts FILE (--listen | --connect) HOST:PORT [--udp] [--timeout SECONDS] [STEP ... | -]
       main calc`

type rule struct {
	name    string
	packets int
	take    func(in []library.Packet) error
}

type result struct {
	name string
	get  func() (library.Data, bool)
}

// role is a running session, and the steps that it usually takes.
type role struct {
	rules   []rule
	results []result
	usual   []string
}

func startRole(name string, env *library.Env) role {
	switch name {
	case "Initiator":
		session := initiator.New(env)
		return role{
			[]rule{
				{"Initiator_write_1", 0, func(in []library.Packet) error { return session.InitiatorWrite1() }},
				{"Initiator_read_2", 1, func(in []library.Packet) error { return session.InitiatorRead2(in[0]) }},
				{"Initiator_write_3", 0, func(in []library.Packet) error { return session.InitiatorWrite3() }},
				{"Initiator_send", 0, func(in []library.Packet) error { return session.InitiatorSend() }},
				{"Initiator_receive", 1, func(in []library.Packet) error { return session.InitiatorReceive(in[0]) }},
			},
			nil,
			[]string{"Initiator_write_1", "Initiator_read_2", "Initiator_write_3", "Initiator_receive", "Initiator_receive"},
		}
	case "Responder":
		session := responder.New(env)
		return role{
			[]rule{
				{"Responder_read_1", 1, func(in []library.Packet) error { return session.ResponderRead1(in[0]) }},
				{"Responder_write_2", 0, func(in []library.Packet) error { return session.ResponderWrite2() }},
				{"Responder_read_3", 1, func(in []library.Packet) error { return session.ResponderRead3(in[0]) }},
				{"Responder_send", 0, func(in []library.Packet) error { return session.ResponderSend() }},
				{"Responder_receive", 1, func(in []library.Packet) error { return session.ResponderReceive(in[0]) }},
			},
			nil,
			[]string{"Responder_read_1", "Responder_write_2", "Responder_read_3", "Responder_send", "Responder_send"},
		}
	}
	return role{}
}

func main() {
	if len(os.Args) == 2 && os.Args[1] == "calc" {
		runCalculator()
	} else if err := playRole(parseOptions()); err != nil {
		fmt.Println("refused", err)
		os.Exit(1)
	}
}

func runCalculator() {
	forEachLine(func(words []string) {
		values, err := parseValues(words)
		if err == nil {
			values, err = setup.Calculate(words[0], values...)
		}
		if err != nil {
			fmt.Println("refused", err)
		} else {
			fmt.Println(spellValues("ok", values))
		}
	})
}

type commandLine struct {
	role, facts, listen, connect string
	udp                          bool
	seconds                      float64
	steps                        []string
}

func parseOptions() (given commandLine) {
	flags := flag.NewFlagSet("main", flag.ExitOnError)
	flags.Usage = func() { fmt.Fprintln(os.Stderr, usage) }
	flags.StringVar(&given.facts, "facts", "", "")
	flags.StringVar(&given.listen, "listen", "", "")
	flags.StringVar(&given.connect, "connect", "", "")
	flags.BoolVar(&given.udp, "udp", false, "")
	flags.Float64Var(&given.seconds, "timeout", 30, "")
	if len(os.Args) > 1 {
		_ = flags.Parse(os.Args[2:]) // It exits on an error.
		given.role, given.steps = os.Args[1], flags.Args()
	}
	if given.facts == "" || (given.listen == "") == (given.connect == "") || given.seconds < 0 {
		flags.Usage()
		os.Exit(2)
	}
	return given
}

// program is one thread, with what connects it to the world.
type program struct {
	role
	facts  *setup.Facts
	thread *setup.Thread
}

func playRole(given commandLine) error {
	facts, err := loadFacts(given.facts)
	if err != nil {
		return err
	}
	link, err := openLink(given)
	if err != nil {
		return err
	}
	defer link.Close()
	thread, err := setup.NewThread(given.role, link, facts)
	if err != nil {
		return err
	}
	p := program{startRole(given.role, thread.Env), facts, thread}
	if given.listen != "" {
		fmt.Println("listening", link.LocalAddr())
	}
	steps := given.steps
	if len(steps) == 1 && steps[0] == "-" {
		forEachLine(func(words []string) {
			if err := p.take(words); err != nil {
				fmt.Println("refused", err)
			}
		})
		return nil
	}
	if len(steps) == 0 {
		steps = p.usual
	}
	for _, step := range steps {
		if err := p.take([]string{step}); err != nil {
			return err
		}
	}
	p.printResults()
	return nil
}

func loadFacts(path string) (*setup.Facts, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	facts := &setup.Facts{}
	for _, line := range strings.Split(string(text), "\n") {
		if words := strings.Fields(line); len(words) > 0 && !strings.HasPrefix(words[0], "#") {
			if err := addFact(facts, words); err != nil {
				return nil, err
			}
		}
	}
	return facts, nil
}

func addFact(facts *setup.Facts, words []string) error {
	values, err := parseValues(words)
	if err != nil {
		return err
	}
	return facts.Add(words[0], values...)
}

func openLink(given commandLine) (transport.Link, error) {
	timeout := time.Duration(given.seconds * float64(time.Second))
	switch {
	case given.udp && given.listen != "":
		return transport.ListenUDP(given.listen, timeout)
	case given.udp:
		return transport.ConnectUDP(given.connect, timeout)
	case given.listen != "":
		return transport.ListenTCP(given.listen, timeout)
	}
	return transport.ConnectTCP(given.connect, timeout)
}

func (p program) take(words []string) error {
	if len(words) > 1 && words[0] == "fact" {
		return addFact(p.facts, words[1:])
	}
	for _, each := range p.rules {
		if each.name == words[0] {
			return p.fire(each)
		}
	}
	switch words[0] {
	case "receive":
		return p.offer()
	case "results":
		p.printResults()
		return nil
	}
	return fmt.Errorf("the role has no step %s", words[0])
}

func (p program) fire(chosen rule) (err error) {
	packets := make([]library.Packet, chosen.packets)
	for n := range packets {
		if packets[n], err = p.thread.Next(); err != nil {
			return err
		}
	}
	if err = chosen.take(packets); err != nil {
		return err
	}
	return p.printOutcome(chosen)
}

// offer gives the next packet to the first rule that takes it.
func (p program) offer() error {
	packet, err := p.thread.Next()
	if err != nil {
		return err
	}
	var reasons []string
	for _, each := range p.rules {
		if each.packets != 1 {
			continue
		}
		if err = each.take([]library.Packet{packet}); err == nil {
			return p.printOutcome(each)
		}
		reasons = append(reasons, err.Error())
	}
	return errors.New("no rule takes the message: " + strings.Join(reasons, "; "))
}

func (p program) printOutcome(fired rule) error {
	for name, values, found := p.facts.Take(); found; name, values, found = p.facts.Take() {
		fmt.Println(spellValues("output "+name, values))
	}
	if err := p.thread.Err(); err != nil {
		return err
	}
	fmt.Println("fired", fired.name)
	return nil
}

func (p program) printResults() {
	for _, each := range p.results {
		if value, ok := each.get(); ok {
			fmt.Println("result", each.name, setup.Digest(value))
		}
	}
	fmt.Println("done")
}

// forEachLine calls the function with the words of each line of standard input that has any.
func forEachLine(handle func(words []string)) {
	lines := bufio.NewScanner(os.Stdin)
	lines.Buffer(nil, 1<<24)
	for lines.Scan() {
		if words := strings.Fields(lines.Text()); len(words) > 0 {
			handle(words)
		}
	}
}

// parseValues returns the values that follow the first word.
func parseValues(words []string) (values []library.Data, err error) {
	for _, word := range words[1:] {
		content, err := hex.DecodeString(strings.TrimPrefix(word, "-"))
		if err != nil {
			return nil, fmt.Errorf("a value of %s is not in hexadecimal", words[0])
		}
		values = append(values, library.DataOf(content))
	}
	return values, nil
}

func spellValues(line string, values []library.Data) string {
	for _, value := range values {
		word := hex.EncodeToString(value.Bytes())
		if word == "" {
			word = "-"
		}
		line += " " + word
	}
	return line
}
