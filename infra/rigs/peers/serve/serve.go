// Package serve runs the real foyer command for a test, as a process that can be killed, measured and held to a cap on memory.
package serve

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/infra/tools/samtemplate"
	"github.com/foyer-sso/foyer/shared/base/must"
)

// memoryCap is the most that the process may allocate, in MiB. Beyond it, the kernel refuses and Go's runtime dies.
const memoryCap = 512

// Foyer is a running foyer serve --demo.
type Foyer struct {
	*peers.Process
	URL  string
	Demo demo.Data
	Acme demo.Tenant

	t   testing.TB
	run func() *peers.Process
}

// Start takes settings as NAME=value.
func Start(t testing.TB, settings ...string) *Foyer {
	t.Helper()
	binary, dir, port := build(t), t.TempDir(), peers.FreePort(t)
	address := "127.0.0.1:" + strconv.Itoa(port)
	f := &Foyer{URL: "http://" + address, t: t, run: func() *peers.Process {
		// With cgo, each thread's whole stack counts towards the cap, used or not. The default is 8 MiB.
		capped := fmt.Sprintf(`ulimit -s 1024 && ulimit -d %d && exec "$@"`, memoryCap<<10)
		cmd := peers.Command(t, "sh", "-c", capped, "sh", binary, "serve", "--demo", "--listen", address, "--data", dir)
		cmd.Env = append(cmd.Env, settings...)
		return peers.Start(t, cmd, port)
	}}
	f.Restart()
	text, err := os.ReadFile(filepath.Join(dir, demo.File))
	if err == nil {
		err = json.Unmarshal(text, &f.Demo)
	}
	must.OK(t, err)
	f.Acme = f.Demo.Tenants[0]
	return f
}

// Restart starts the process again after Kill or Stop, on the same port and data.
func (f *Foyer) Restart() { f.Process = f.run() }

// Client returns a new client with no cookies.
func (f *Foyer) Client() *foyertest.Client { return foyertest.NewClient(f.t, f.URL) }

// PeakMemory is the most that the process has had resident, in MiB. It needs Linux.
func (f *Foyer) PeakMemory() int {
	f.t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", f.ID()))
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	var kib int
	if _, scanErr := fmt.Sscan(line, &kib); scanErr != nil {
		f.t.Fatalf("the process has ended, or this is not Linux: %v, %v", err, scanErr)
	}
	return kib >> 10
}

var building sync.Mutex

func build(t testing.TB) string {
	t.Helper()
	root, err := samtemplate.Root()
	must.OK(t, err)
	building.Lock()
	defer building.Unlock()
	// The file is kept between runs, so that Go links it only after a change. Each package has its own, as they run at once.
	caller, _ := os.Getwd() // Without it they share one.
	path := filepath.Join(root, ".cache", "serve", filepath.Base(caller), "foyer")
	cmd := peers.Command(t, "go", "build", "-ldflags=-s -w", "-o", path, "./infra/foyer")
	cmd.Dir = root
	peers.Run(t, cmd)
	return path
}
