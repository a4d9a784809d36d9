// Package startup keeps a cold start on the login path short. It counts, and times nothing.
package startup

import (
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/functions/auth"
	_ "github.com/foyer-sso/foyer/functions/discovery"
	_ "github.com/foyer-sso/foyer/functions/federation"
	_ "github.com/foyer-sso/foyer/functions/launcher"
	_ "github.com/foyer-sso/foyer/functions/oauth"
	_ "github.com/foyer-sso/foyer/functions/partner"
	"github.com/foyer-sso/foyer/shared/base/must"
	_ "github.com/foyer-sso/foyer/shared/web/onlambda"
)

const module = "github.com/foyer-sso/foyer/"

// What may be allocated before main, in bytes. A regular expression takes 5 to 40 KB: declare it with lazy.Regexp.
const (
	ownPackageBudget = 24 << 10
	wholeBudget      = 640 << 10
)

// This test's binary links every function on the login path, so it starts as all of them together would.
func TestLittleIsDoneBeforeMain(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), must.Get(os.Executable()), "-test.run=^$")
	cmd.Env = []string{"GODEBUG=inittrace=1"}
	trace, err := cmd.CombinedOutput()
	must.OK(t, err)
	allocated, whole := map[string]int{}, 0
	for _, line := range regexp.MustCompile(`init (\S+) @.* (\d+) bytes`).FindAllStringSubmatch(string(trace), -1) {
		name, size := line[1], must.Get(strconv.Atoi(line[2]))
		allocated[name], whole = size, whole+size
		if strings.HasPrefix(name, module) && size > ownPackageBudget {
			t.Errorf("%s allocates %d bytes at every start, and may take %d: do that work on first use", name, size, ownPackageBudget)
		}
	}
	if allocated[module+"functions/auth"] == 0 || whole > wholeBudget {
		t.Errorf("the packages allocate %d bytes at every start, and may take %d:\n%s", whole, wholeBudget, trace)
	}
	t.Log(whole, "bytes in all")
}

// Each of these libraries does work before main, so only the function that needs it may link it.
func TestHeavyLibrariesStayInTheirFunction(t *testing.T) {
	owners := map[string]string{
		"github.com/crewjam/saml": "federation", "github.com/go-webauthn/webauthn/protocol": "auth",
		"github.com/aws/aws-sdk-go-v2/config": "", "github.com/danielgtaylor/huma/v2": "", "github.com/prometheus/client_golang/prometheus": "",
	}
	for _, function := range []string{"auth", "discovery", "federation", "launcher", "oauth", "partner"} {
		linked, err := exec.CommandContext(t.Context(), "go", "list", "-deps", module+"functions/"+function+"/lambda").Output()
		must.OK(t, err)
		for library, owner := range owners {
			if links := strings.Contains(string(linked), "\n"+library+"\n"); links != (function == owner) {
				t.Errorf("%s links %s: %t, and it belongs in %q", function, library, links, owner)
			}
		}
	}
}

// The function drops this error, and would only be slower for it.
func TestTheLoginPageCanBeRehearsed(t *testing.T) { must.OK(t, auth.RehearseLogin()) }
