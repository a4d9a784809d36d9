package spool

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/shared/base/must"
)

func filled(t *testing.T) *List[string] {
	t.Helper()
	value := func(i int) string { return fmt.Sprint(i, strings.Repeat(" a hash", 500)) }
	l := &List[string]{}
	for i := range 1000 {
		must.OK(t, l.Add(value(-i)))
	}
	for i := 0; i < l.Len(); i += 2 {
		must.OK(t, l.Set(i, value(i)))
	}
	for i := range l.Len() {
		if got := must.Get(l.Get(i)); got != value(i*(1-i%2*2)) {
			t.Fatalf("value %d is %.20s", i, got)
		}
	}
	return l
}

func TestALongListIsOnDiskUnreadableAndUnnamed(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	l := filled(t)
	if stored := must.Get(io.ReadAll(l.file)); len(stored) < 4*inMemory || cap(l.pending) > 2*inMemory || bytes.Contains(stored, []byte("a hash")) {
		t.Errorf("%d bytes are stored and %d held, or they can be read", len(stored), cap(l.pending))
	}
	if names := must.Get(os.ReadDir(dir)); len(names) > 0 {
		t.Errorf("a killed process would leave %v", names)
	}
	must.OK(t, l.Close())
}

func TestAListWorksWithNoTemporaryFolder(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "missing"))
	must.OK(t, filled(t).Close())
}

func TestAddingDoesNotCopyWhatIsHeld(t *testing.T) {
	var before, after runtime.MemStats
	l := &List[int]{}
	runtime.ReadMemStats(&before)
	for i := range 10_000 {
		must.OK(t, l.Add(i))
	}
	runtime.ReadMemStats(&after)
	if each := (after.TotalAlloc - before.TotalAlloc) / 10_000; each > 4000 {
		t.Errorf("each value allocated %d bytes", each)
	}
}
