package kept

import (
	"bytes"
	"everything/verification/library"
	"everything/verification/library/setup"
	"fmt"
	"math/rand"
	"sync"
	"testing"
)

func calculated(operation string, values []library.Data) string {
	results, err := setup.Calculate(operation, values...)
	text := fmt.Sprint(err)
	for _, each := range results {
		text += fmt.Sprintf(" %x", each.AppendTo(nil))
	}
	return text
}

// A few values serve as the keys, points and seeds of every algorithm, in several goroutines.
func TestAUsedValueActsLikeANewOne(t *testing.T) {
	key := library.Adopt(bytes.Repeat([]byte{7}, 32))
	share, _ := library.MakeExp(library.ConstantG(), key)
	twisted := library.Adopt(append([]byte{2}, make([]byte, 31)...))
	pool := []library.Data{key, share, twisted, library.MakeTone(), library.MakePk(key), library.Any()}
	operations := []string{"make_exp", "looks_share", "make_aead", "make_gcm", "make_sig", "make_pk", "make_aenc"}
	arities := []int{2, 1, 4, 4, 2, 1, 2}
	var group sync.WaitGroup
	for seed := range int64(4) {
		group.Add(1)
		go func() {
			defer group.Done()
			random := rand.New(rand.NewSource(seed))
			for round := range 350 {
				var used, unused []library.Data
				for range arities[round%7] {
					value := pool[random.Intn(len(pool))]
					used, unused = append(used, value), append(unused, library.DataOf(value.Bytes()))
				}
				if name := operations[round%7]; calculated(name, used) != calculated(name, unused) {
					t.Error(name, "depends on what came before")
				}
			}
		}()
	}
	group.Wait()
}

func TestBytesAreCopiedInAndOut(t *testing.T) {
	content := []byte("text")
	value := library.DataOf(content)
	for _, each := range [][]byte{content, value.Bytes(), value.AppendTo(nil)} {
		clear(each)
	}
	if string(value.View()) != "text" {
		t.Error("the value has changed")
	}
}
