//go:build interop

package install_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"

	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/infra/rigs/peers"
	"github.com/foyer-sso/foyer/shared/base/must"
)

func TestWhatTheOpenSSLBuildSignsVerifiesInGo(t *testing.T) {
	peers.Packages{"gcc", "libc6-dev", "libssl3"}.Need(t)
	dir, port := t.TempDir(), peers.FreePort(t)
	binary, issuer := filepath.Join(dir, "foyer"), fmt.Sprint("http://127.0.0.1:", port)
	run(t, "../../../..", nil, "go", "build", "-tags", "openssl", "-ldflags=-s -w", "-o", binary, "./infra/foyer")
	if got := run(t, dir, nil, binary, "version"); !strings.Contains(got, "signing with OpenSSL 3") {
		t.Fatalf("it calls itself %s", got)
	}
	peers.Start(t, peers.Command(t, binary, "serve", "--demo", "--data", dir+"/data", "--listen", fmt.Sprint("127.0.0.1:", port)), port)
	var data demo.Data
	must.OK(t, json.Unmarshal(must.Get(os.ReadFile(filepath.Join(dir, "data", demo.File))), &data))
	site := journey.At(t, issuer, &data, time.Now)
	browser := site.SignedIn(journey.Someone("acme.example"))

	for _, alg := range []string{oidc.RS256, oidc.PS256, oidc.ES256} {
		site.Foyer.Key(data.OperatorKey).
			Do(http.MethodPatch, "/api/admin/oauth/clients/"+data.Client.ID, journey.Object{"id_token_signed_response_alg": alg}).Want(http.StatusOK)
		verifier := must.Get(oidc.NewProvider(t.Context(), issuer)).Verifier(&oidc.Config{ClientID: data.Client.ID, SupportedSigningAlgs: []string{alg}})
		if _, err := verifier.Verify(t.Context(), site.Tokens(browser).Field("id_token")); err != nil {
			t.Errorf("%s: %v", alg, err)
		}
	}
}
