//go:build interop

package manual_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/upstream/saml/samltest"
)

const (
	demoPage = "docs/reference/demo.md"
	// traceID marks curl's requests in Foyer's log. Those of the foyer command are judged by its exit code.
	traceID = "4bf92f3577b34da6a3ce929d0e0e4736"
	// prelude sets that mark, and ends whatever a page has started in the background.
	prelude = `curl() { command curl -H 'traceparent: 00-` + traceID + `-00f067aa0ba902b7-01' "$@"; }
trap 'jobs -p | xargs -r kill' EXIT
`
)

var (
	shellBlock = regexp.MustCompile("(?ms)^(?: *<!-- (not run)[^\n]*-->\n)? *```sh\n(.*?)^ *```$")
	// refusal is a comment by which a page says that a request is refused, such as "# 412".
	refusal = regexp.MustCompile(`(?m) # ([45]\d\d)\b`)
)

// elsewhere lists the pages whose commands need more than a demo, or have tests of their own.
var elsewhere = map[string]string{
	"docs/development.md":                      "they run the tests",
	"docs/reference/performance.md":            "they run the benchmarks",
	"docs/guides/production-on-aws.md":         "they need AWS",
	"docs/guides/production-on-one-machine.md": "they need root, systemd or Docker",
	"docs/guides/configuration.md":             "infra/foyer runs them",
	"docs/guides/web-application.md":           "infra/tests/interop/guides runs them",
	"docs/guides/single-page-application.md":   "infra/tests/interop/guides runs them",
	"docs/guides/protect-an-api.md":            "infra/tests/interop/guides runs them",
	"docs/guides/onboard-a-customer.md":        "infra/tests/interop/guides runs them",
}

// commands joins a page's shell blocks, leaving out those that it marks as not run.
func commands(text string) (script string) {
	for _, block := range shellBlock.FindAllStringSubmatch(text, -1) {
		if block[1] == "" {
			script += block[2]
		}
	}
	return script
}

func TestThePagesCommandsWorkAgainstTheDemo(t *testing.T) {
	peers.Shell.Need(t)
	bin := t.TempDir()
	must.OK(t, peers.Exec(t.Context(), "../../..", "go", "build", "-ldflags=-s -w", "-o", bin, "./infra/foyer", "./infra/example"))
	all := read(t, "docs", ".md")
	all["README.md"] = read(t, "README.md", ".md")["README.md"]
	for page, text := range all {
		script := commands(text)
		if script == "" || elsewhere[page] != "" {
			continue
		}
		if strings.Contains(text, "demo.md#run-the-examples") {
			script = commands(all[demoPage]) + script
		}
		t.Run(filepath.Base(page), func(t *testing.T) { follow(t, bin, script) })
	}
}

// follow runs a script as a reader would, in a folder that has a demo's data and the built command.
func follow(t *testing.T, bin, script string) {
	t.Helper()
	// The examples name hosts that are not ours, so this Foyer can reach none.
	s, dir := foyertest.Start(t, foyertest.Offline()), t.TempDir()
	s.Clock.Advance(time.Since(s.Clock.Now()))
	must.OK(t, os.Symlink(bin, filepath.Join(dir, "bin")))
	must.OK(t, os.Mkdir(filepath.Join(dir, ".data"), 0o700))
	files := map[string]string{filepath.Join(".data", demo.File): string(must.Get(json.Marshal(s.Demo)))}
	if strings.Contains(script, "idp.xml") {
		files["idp.xml"] = samltest.Start(t, s.Clock.Now).Metadata()
	}
	for name, content := range files {
		must.OK(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}

	// The reader's folder has no source, so the example product is built beforehand.
	script = prelude + strings.ReplaceAll(script, "go run ./infra/example", "bin/example")
	cmd := peers.Command(t, "timeout", "2m", "bash", "-euo", "pipefail", "-c", script)
	cmd.Dir, cmd.Env = dir, append(cmd.Env, fmt.Sprint("PORT=", peers.FreePort(t)), "FOYER_URL=", "FOYER_KEY=")
	t.Log(peers.Run(t, cmd))

	var want []string
	for _, match := range refusal.FindAllStringSubmatch(script, -1) {
		want = append(want, match[1])
	}
	if got, lines := refusals(t, s.Log()); !slices.Equal(got, want) {
		t.Errorf("the page expects the refusals %v, and Foyer logged:\n%s", want, lines)
	}
}

// refusals finds curl's requests that Foyer refused, or of which it ignored a field. It reads the log, since curl -s hides both.
func refusals(t *testing.T, log string) (statuses []string, lines string) {
	t.Helper()
	for line := range strings.Lines(log) {
		var request struct {
			Status                 int
			TraceID, IgnoredFields string
		}
		must.OK(t, json.Unmarshal([]byte(line), &request))
		if request.TraceID == traceID && (request.Status >= 400 || request.IgnoredFields != "") {
			statuses, lines = append(statuses, strconv.Itoa(request.Status)), lines+line
		}
	}
	return statuses, lines
}
