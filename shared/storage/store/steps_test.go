package store_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/storage/table/tabletest"
)

var stepKind = store.GlobalKind[struct{}]("step")

// refusing fails each write that has the record with this id.
type refusing struct {
	table.Table
	id string
}

func (r refusing) Write(ctx context.Context, ops ...table.Op) error {
	for _, op := range ops {
		if op.Item.Sort == r.id {
			return errors.New("the table is down")
		}
	}
	return r.Table.Write(ctx, ops...)
}

func TestWhatEachFailedStepOfACommitLeaves(t *testing.T) {
	ids := []string{"ahead", "hint", "inside", "both", "after"}
	for _, c := range []struct {
		fails     string
		committed bool
		left      string
	}{
		{"nothing", true, "ahead hint inside both after "},
		{"ahead", false, "hint "},
		{"hint", false, "ahead "},
		{"inside", false, "ahead hint "},
		{"after", true, "ahead hint inside both "},
	} {
		space := store.New(tabletest.InSteps(refusing{tabletest.Table(t, time.Now), c.fails}), time.Now).Deployment()
		tx := space.Begin()
		set := func(id string) { stepKind.Set(tx, id, &struct{}{}) }
		tx.Afterwards(func() { set("after") })
		tx.Ahead(func() { set("ahead"); set("both") })
		must.OK(t, tx.HintsAhead(func() error {
			stepKind.Hint(tx, "hint", &struct{}{})
			set("inside")
			return nil
		}))
		set("both")
		err, left := tx.Commit(t.Context()), ""
		for _, id := range ids {
			if must.Get(stepKind.Get(t.Context(), space, id)) != nil {
				left += id + " "
			}
		}
		if (err == nil) != c.committed || left != c.left {
			t.Errorf("%s fails: the commit gave %v and left %q, want %q", c.fails, err, left, c.left)
		}
	}
}

func TestAConflictAheadStopsTheCommit(t *testing.T) {
	space := store.New(tabletest.InSteps(tabletest.Table(t, time.Now)), time.Now).Deployment()
	commit := func(id string) error {
		tx := space.Begin()
		tx.Ahead(func() { stepKind.Put(tx, "contested", &struct{}{}) })
		stepKind.Put(tx, id, &struct{}{})
		return tx.Commit(t.Context())
	}
	must.OK(t, commit("first"))
	if err := commit("second"); !errors.Is(err, table.ErrConflict) || must.Get(stepKind.Get(t.Context(), space, "second")) != nil {
		t.Errorf("the second commit went on: %v", err)
	}
}
