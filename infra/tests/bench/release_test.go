//go:build bench

package bench

import (
	"encoding/json"
	"fmt"
	"net/http"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/infra/tools/samtemplate"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/keys"
)

const firstRelease = "e81baff53982bdbb1387d83abf69b12f63e6540d"

// buildFirstRelease needs a clone with its history.
func buildFirstRelease(t *testing.T) string {
	dir := t.TempDir()
	must.OK(t, peers.Exec(t.Context(), must.Get(samtemplate.Root()), "git", "archive", "--output", dir+"/source.tar", firstRelease))
	must.OK(t, peers.Exec(t.Context(), dir, "tar", "-xf", "source.tar"))
	must.OK(t, peers.Exec(t.Context(), dir, "env", "CGO_ENABLED=0", "go", "build", "-ldflags=-s -w", "-o", "foyer", "./infra/foyer"))
	return dir + "/foyer"
}

// startDemo prepares a contender over HTTP alone, so that any release can be one.
func startDemo(t *testing.T, binary string) *contender {
	dir, port := t.TempDir(), peers.FreePort(t)
	url := fmt.Sprint("http://127.0.0.1:", port)
	pid := peers.Start(t, peers.Command(t, binary, "serve", "--demo", "--data", dir, "--listen", fmt.Sprint("127.0.0.1:", port)), port).ID()
	var data demo.Data
	must.OK(t, json.Unmarshal([]byte(read(t, filepath.Join(dir, demo.File))), &data))
	site := journey.At(t, url, &data, time.Now)
	clientSecret := site.Admin(http.MethodPost, "/oauth/clients", journey.Object{
		"client_id": clientID, "name": "Benchmark", "first_party": true, "redirect_uris": []string{redirectURI},
	}).Want(http.StatusCreated).Field("client_secret")
	c := &contender{name: binary, provider: discover(t, url, pid, clientSecret), alg: keys.RS256}
	return c.signIn(t, func(int) *agent {
		return person{cookie: site.SignedIn(journey.Someone("acme.example")).Cookie("foyer_session")}.browser()
	})
}

// startFloor starts a server that only answers a code flow's requests, and stores as much as Foyer does.
func startFloor(t *testing.T) *contender {
	port := peers.FreePort(t)
	address := fmt.Sprint("127.0.0.1:", port)
	pid := peers.Start(t, peers.Command(t, build(t, "./infra/tests/bench/testdata/floor", runtime.GOARCH), t.TempDir()+"/table", address), port).ID()
	c := &contender{provider: &provider{process: process(pid), Authorize: "http://" + address + "/authorize", Token: "http://" + address + "/token"}}
	for range workers {
		c.agents = append(c.agents, &agent{})
	}
	return c
}

// TestBesideTheFirstRelease takes many short turns, because a small difference of two large figures needs both from the same seconds.
func TestBesideTheFirstRelease(t *testing.T) {
	const turns, turn = 15, 700 * time.Millisecond
	then, now, least := startDemo(t, buildFirstRelease(t)), startDemo(t, build(t, "./infra/foyer", runtime.GOARCH)), startFloor(t)
	var before, after, floors samples
	for range turns {
		old := then.cpuEach(t, workers, turn, then.flow(0))
		signatures := twoSignatures(t, turn)
		before, after = append(before, old-signatures), append(after, now.cpuEach(t, workers, turn, now.flow(0))-signatures)
		floors = append(floors, least.cpuEach(t, workers, turn, least.flow(0)))
	}
	printTable("A code flow beside the first release's", []string{"Server", "CPU less two signatures, ms", "Ratio"}, [][]string{
		{"The first release", before.show(2), ""},
		{"This one", after.show(2), after.over(before).show(2)},
		{"One that only answers and stores", floors.show(2), floors.over(before).show(2)},
	})
}
