//go:build bench

package bench

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/shared/base/must"
)

// foyer is foyer serve, with its default settings but for the limits on one address.
type foyer struct {
	*provider
	*deployment
	url  string
	stop func()
	// startup is from exec to the first response.
	startup time.Duration
}

func (d *deployment) serve(t *testing.T, binary string) *foyer {
	port := strconv.Itoa(peers.FreePort(t))
	address := "127.0.0.1:" + port
	cmd := peers.Command(t, binary, "serve", "--data", d.dir, "--listen", address)
	cmd.Env = append(cmd.Env, "FOYER_IP_LIMIT_PER_MINUTE=1000000", "FOYER_IP_LIMIT_PER_HOUR=1000000")
	for _, setting := range d.settings {
		cmd.Env = append(cmd.Env, strings.ReplaceAll(setting, "{port}", port))
	}
	log := must.Get(os.Create(filepath.Join(t.TempDir(), "log")))
	defer log.Close()
	cmd.Stderr = log
	f, started := &foyer{deployment: d, url: "http://" + address}, time.Now()
	must.Get(0, cmd.Start())
	f.stop = func() { _, _ = cmd.Process.Signal(syscall.SIGTERM), cmd.Wait() }
	t.Cleanup(f.stop)
	for get(f.url+"/ready", "", "") != nil {
		if time.Since(started) > 5*time.Minute { // After a crash it first reads the whole table.
			t.Fatalf("foyer serve did not start: %s", read(t, log.Name()))
		}
		<-time.After(500 * time.Microsecond)
	}
	f.startup = time.Since(started)
	f.provider = discover(t, f.url, cmd.Process.Pid, d.clientSecret)
	return f
}

// passwordLogin is the login API's, which also returns tokens.
func (f *foyer) passwordLogin(p person) error {
	body := must.Get(json.Marshal(map[string]string{"tenant_id": p.tenant, "email": p.email, "password": userPassword}))
	_, _, err := send(must.Get(http.NewRequest(http.MethodPost, f.url+"/api/auth/login", strings.NewReader(string(body)))), http.StatusOK)
	return err
}
