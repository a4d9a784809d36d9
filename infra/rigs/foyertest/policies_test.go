package foyertest

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/core/keys/keystest"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/seal/localseal"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/storage/table/tabletest"
	"github.com/foyer-sso/foyer/shared/web"
)

// verdict keeps what a test would have failed with.
type verdict struct {
	testing.TB
	end    func()
	errors string
}

func (v *verdict) Cleanup(end func()) { v.end = end }
func (v *verdict) Error(args ...any)  { v.errors += fmt.Sprintln(args...) }

func TestACallThatIAMWouldRefuseFailsTheTest(t *testing.T) {
	v := &verdict{TB: t}
	p := holdToPolicies(v, server.Parts{Table: tabletest.Table(t, time.Now), Vault: &keystest.Vault{}, Master: localseal.FromKey([seal.KeySize]byte{1})})
	everything := func(ctx context.Context) {
		must.OK(t, p.Table.Write(ctx, table.Op{Item: table.Item{Key: table.Key{Partition: "g/keyring", Sort: "-"}, Rev: "1"}}))
		_, wrapped, err := p.Master.NewKey(ctx, seal.Binding{})
		must.OK(t, err)
		must.Get(p.Master.OpenKey(ctx, seal.Binding{}, wrapped))
		must.Get(p.Vault.Sign(ctx, keys.RS256, must.Get(p.Vault.Create(ctx, keys.RS256, "label")), make([]byte, 32)))
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /scim", func(_ http.ResponseWriter, r *http.Request) { everything(r.Context()) })

	everything(t.Context())
	everything(As(t.Context(), "admin"))
	if v.end(); v.errors != "" {
		t.Fatal(v.errors)
	}
	byFunction(mux, map[string][]web.Route{"scim": {{Method: http.MethodGet, Path: "/scim"}}}).
		ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/scim", nil))
	v.end()
	for _, action := range []string{"dynamodb:PutItem", "kms:GenerateDataKey", "kms:Decrypt", "kms:Sign"} {
		if !strings.Contains(v.errors, "the scim function do "+action) {
			t.Errorf("%s is not among %s", action, v.errors)
		}
	}
}
