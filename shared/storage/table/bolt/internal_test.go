package bolt

import (
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"runtime"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.etcd.io/bbolt"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

func TestWritersThatArriveDuringACommitShareTheNext(t *testing.T) {
	db, err := Open(filepath.Join(t.TempDir(), "foyer.db"), time.Now, WithoutSync())
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	waiting := func() int {
		db.queue.mu.Lock()
		defer db.queue.mu.Unlock()
		return len(db.queue.waiting)
	}
	var wg sync.WaitGroup
	var next int
	errs := make([]error, 20)
	_ = db.commit(t.Context(), func(tx *bbolt.Tx) (func() error, error) {
		next = tx.ID()
		for i := range errs {
			op := table.Op{Item: table.Item{Key: table.Key{Partition: "p", Sort: fmt.Sprint(i / 2)}}, If: table.Condition{Absent: true}}
			wg.Go(func() { errs[i] = db.Write(t.Context(), op) })
		}
		for waiting() < len(errs) {
			runtime.Gosched()
		}
		return nil, nil
	})
	wg.Wait()
	for i := 0; i < len(errs); i += 2 {
		if (errs[i] == nil) == (errs[i+1] == nil) || !errors.Is(errors.Join(errs[i:i+2]...), table.ErrConflict) {
			t.Errorf("two writers of one item got %v", errs[i:i+2])
		}
	}
	_ = db.db.View(func(tx *bbolt.Tx) error {
		if commits := tx.ID() - next + 1; commits != 1 {
			t.Errorf("twenty writers took %d commits", commits)
		}
		return nil
	})
}

func TestABusyTableWaitsAMomentForItsWritersAndAQuietOneDoesNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db := must.Get(Open(filepath.Join(t.TempDir(), "foyer.db"), time.Now, WithoutSync()))
		defer db.Close()
		write := func(writers, expected int) (waited time.Duration) {
			db.queue.expected = expected
			var wg sync.WaitGroup
			began := time.Now()
			for range writers {
				wg.Go(func() { must.OK(t, db.SetNote(t.Context(), "note", nil)) })
			}
			wg.Wait()
			return time.Since(began)
		}
		if quiet, all, some := write(1, minCrowd-1), write(8, 8), write(2, 8); quiet != 0 || all != 0 || some != maxDelay {
			t.Errorf("a lone writer waited %s, a whole crowd %s, and part of one %s", quiet, all, some)
		}
		if db.queue.expected != 2 {
			t.Errorf("after a commit of 2 writers, %d are expected", db.queue.expected)
		}
	})
}

func FuzzEnvelope(f *testing.F) {
	f.Add(encode(&table.Item{Format: 1, Owner: "acme", Rev: "r", Count: -3, Notify: true, Expires: time.UnixMilli(5), Data: []byte("{}")}))
	f.Add([]byte{envelopeVersion, 0, 0, 0, 0, 0x7e})
	f.Add([]byte{envelopeVersion + 1, 0})
	f.Fuzz(func(t *testing.T, value []byte) {
		item, err := decode(table.Key{}, value)
		if err != nil || item.Expires.UnixMilli() < 0 && !item.Expires.IsZero() {
			return
		}
		if again, err := decode(table.Key{}, encode(&item)); err != nil || !reflect.DeepEqual(again, item) {
			t.Errorf("%+v came back as %+v, %v", item, again, err)
		}
	})
}
