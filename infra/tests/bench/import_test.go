//go:build bench

package bench

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/shared/base/must"
)

// TestImport counts all of the server's CPU, with that of the outbox, which reads each new user's event.
func TestImport(t *testing.T) {
	const rows = 50_000
	path := filepath.Join(t.TempDir(), "users.ndjson")
	file := must.Get(os.Create(path))
	for i := range rows {
		must.OK(t, json.NewEncoder(file).Encode(map[string]string{
			"user_id": fmt.Sprintf("auth0|%024x", i), "email": fmt.Sprintf("given%d.family%d@customer%d.example", i%997, i, i/50),
			"name": fmt.Sprintf("Given%d Family%d", i%997, i), "email_verified": "true",
			"password_hash": "$2b$04$lOd8FU/72HIGUvKkv4yGV.rpmwgdCp0Ptxyqe6G4NETVQTPqTEUg.",
		}))
	}
	must.OK(t, file.Close())
	binary := build(t, "./infra/foyer", runtime.GOARCH)
	f := seed(t, 1, 1).serve(t, binary)
	cmd := peers.Command(t, binary, "users", "import", path, "--tenant", "tenant-0")
	cmd.Env = append(cmd.Env, "FOYER_URL="+f.url, "FOYER_KEY="+f.operatorKey)
	before, started := f.cpu(t), time.Now()
	out, peak := runForPeak(t, cmd)
	if !strings.Contains(out, fmt.Sprint("Created ", rows)) {
		t.Fatal(out)
	}
	took := time.Since(started)
	// Wait until the outbox has caught up.
	for last := before; f.cpu(t)-last > 20*time.Millisecond && time.Since(started) < took+2*time.Minute; {
		last = f.cpu(t)
		<-time.After(time.Second)
	}
	printTable("Importing 50,000 users", []string{"Server CPU a row, ms", "Time, s", "Server's heap, MiB", "Command's peak memory, MiB"}, [][]string{{
		fmt.Sprintf("%.2f", ms(f.cpu(t)-before)/rows), fmt.Sprintf("%.0f", took.Seconds()), fmt.Sprintf("%.0f", f.memory(t, "RssAnon")),
		fmt.Sprint(peak >> 10),
	}})
}

// runForPeak returns what the command printed, and its peak memory in KiB. It watches the process, because
// the peak that a wait reports includes this process's own, from before the exec.
func runForPeak(t *testing.T, cmd *exec.Cmd) (printed string, peak int) {
	var out strings.Builder
	cmd.Stdout, cmd.Stderr = &out, &out
	must.OK(t, cmd.Start())
	for field := regexp.MustCompile(`VmHWM:\s*(\d+)`); ; <-time.After(50 * time.Millisecond) {
		found := field.FindStringSubmatch(read(t, fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)))
		if found == nil {
			break // It has ended.
		}
		peak = must.Get(strconv.Atoi(found[1]))
	}
	if err := cmd.Wait(); err != nil {
		t.Fatalf("%v: %s", err, &out)
	}
	return out.String(), peak
}
