package party

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const patience = 2 * time.Minute

// ErrRefused means that a program has declined a step, and is still running.
var ErrRefused = errors.New("refused")

// Program is a generated main, in any language. It takes its steps from its standard input, and
// its messages travel over TCP on loopback, each behind two bytes of length.
type Program struct {
	role     string
	process  *exec.Cmd
	steps    io.Writer
	answers  *bufio.Reader
	link     net.Conn
	messages int
	outputs  map[string][]byte
}

// Start runs the command as the configured role, with its file of facts in the folder.
func Start(command []string, folder string, config Config) (_ *Program, err error) {
	facts := filepath.Join(folder, config.role()+".facts")
	row := spell("Setup_"+config.role(), config.Key.Private, config.Key.Public, config.Prologue)
	if err = os.WriteFile(facts, []byte(row+"\n"), 0o600); err != nil {
		return nil, err
	}
	arguments := []string{config.role(), "--facts", facts, "--listen", "127.0.0.1:0", "-"}
	p := &Program{role: config.role(), outputs: map[string][]byte{}}
	p.process = exec.Command(command[0], slices.Concat(command[1:], arguments)...)
	p.process.Stderr = os.Stderr
	if p.steps, err = p.process.StdinPipe(); err != nil {
		return nil, err
	}
	answers, err := p.process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	p.answers = bufio.NewReader(answers)
	if err = p.process.Start(); err != nil {
		return nil, err
	}
	if err = p.connect(); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

func (p *Program) connect() (err error) {
	line, _ := p.answers.ReadString('\n')
	address, listens := strings.CutPrefix(strings.TrimSpace(line), "listening ")
	if !listens {
		return fmt.Errorf("the program does not listen: %q", line)
	}
	if p.link, err = net.DialTimeout("tcp", address, patience); err != nil {
		return err
	}
	return p.link.SetDeadline(time.Now().Add(patience))
}

// Close ends the program.
func (p *Program) Close() {
	if p.link != nil {
		p.link.Close()
	}
	p.process.Process.Kill()
	p.process.Wait()
}

func (p *Program) Write(payload []byte) ([]byte, error) {
	fmt.Fprintln(p.steps, "fact", spell(payloadFact(p.messages), payload))
	if err := p.take("write", "send"); err != nil {
		return nil, err
	}
	var length uint16
	if err := binary.Read(p.link, binary.BigEndian, &length); err != nil {
		return nil, err
	}
	message := make([]byte, length)
	_, err := io.ReadFull(p.link, message)
	return message, err
}

func (p *Program) Read(message []byte) ([]byte, error) {
	frame := binary.BigEndian.AppendUint16(nil, uint16(len(message)))
	sent := make(chan error, 1)
	go func() { // The program reads only once it has been told the step.
		_, err := p.link.Write(append(frame, message...))
		sent <- err
	}()
	delete(p.outputs, "Deliver")
	err := p.take("read", "receive")
	return p.outputs["Deliver"], errors.Join(err, <-sent)
}

// take has the program take its next rule of one direction, and keeps that rule's outputs.
func (p *Program) take(handshake, transport string) error {
	rule := transport
	if p.messages < 3 {
		rule = fmt.Sprintf("%s_%d", handshake, p.messages+1)
	}
	fmt.Fprintf(p.steps, "%s_%s\n", p.role, rule)
	for {
		line, err := p.answers.ReadString('\n')
		if err != nil {
			return fmt.Errorf("the program has stopped: %w", err)
		}
		switch words := strings.Fields(line); {
		case len(words) == 3 && words[0] == "output":
			if p.outputs[words[1]], err = hex.DecodeString(strings.TrimPrefix(words[2], "-")); err != nil {
				return err
			}
		case len(words) == 2 && words[0] == "fired":
			p.messages++
			return nil
		case len(words) > 1 && words[0] == "refused":
			return fmt.Errorf("%w: %s", ErrRefused, strings.Join(words[1:], " "))
		default:
			return fmt.Errorf("the program has printed %q", line)
		}
	}
}

func (p *Program) Peer() []byte    { return p.outputs["Peer"] }
func (p *Program) Binding() []byte { return p.outputs["Binding"] }

func spell(fact string, values ...[]byte) string {
	for _, value := range values {
		fact += " " + cmp.Or(hex.EncodeToString(value), "-")
	}
	return fact
}
