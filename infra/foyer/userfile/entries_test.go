package userfile_test

import (
	"bufio"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/foyer/userfile"
	"github.com/foyer-sso/foyer/shared/base/must"
)

func heap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestNeitherAFileNorItsUsersAreHeldInMemory(t *testing.T) {
	const users = 10_000
	name := strings.Repeat("n", 4000) // 40 MB in all.
	before := heap()
	var during int64
	r, w := io.Pipe()
	go func() {
		out := bufio.NewWriter(w)
		fmt.Fprint(out, `{"users":[`)
		for i := range users {
			fmt.Fprintf(out, `{"email":"u%d@corp.example","name":%q,"organization":1},`, i, name)
		}
		during = heap()
		fmt.Fprintf(out, `{"email":"u0@corp.example","name":%q,"organization":2},{"email":"u1@corp.example","disabled":true}]}`, name)
		w.CloseWithError(out.Flush())
	}()
	file := must.Get(userfile.Read(r, userfile.Options{}))
	defer file.Close()
	if reading, after := (during-before)>>20, (heap()-before)>>20; reading > 14 || after > 4 {
		t.Errorf("the users took %d MiB while they were read, and %d MiB after", reading, after)
	}
	// A user's last row is still joined with their first, which was on disk by then.
	seen := 0
	for entry, err := range file.Entries() {
		must.OK(t, err)
		heldBack := seen == 1 || seen == users
		if (entry.Problem != "") != heldBack || seen == 0 && len(entry.Row.Memberships) != 2 || seen < users && entry.Row.Name != name {
			t.Fatalf("entry %d: %s, %v, %q", seen, entry.Row.Email, entry.Row.Memberships, entry.Problem)
		}
		seen++
	}
	if seen != users+1 || file.Total != seen {
		t.Errorf("%d entries, and a total of %d", seen, file.Total)
	}
}
