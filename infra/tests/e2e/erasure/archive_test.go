package erasure_test

import (
	"bytes"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/archive"
	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/seal/localseal"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

const passphrase = "correct horse battery"

// leftBehind is stated here a second time, so that no credential begins to move by one slip.
func leftBehind(kind string) bool {
	return strings.HasPrefix(kind, "ticket-") || strings.HasPrefix(kind, "request-") ||
		slices.Contains(strings.Fields("session saml-principal keyring key-job key-request rate job mail commit-receipt word-backfill membership-backlog"), kind)
}

// opened lists what the sealed values of an item hold.
func opened(t *testing.T, s *foyertest.Server, item table.Item) (secrets []string) {
	must.Get(seal.Rewrite(item.Data, func(v seal.Value) (seal.Value, error) {
		plain, err := s.Env.Sealer.Open(t.Context(), s.Space(item.Owner), v.Purpose(), v)
		secrets = append(secrets, string(plain))
		return v, err
	}))
	return slices.Sorted(slices.Values(secrets))
}

func TestAnArchiveCarriesEveryLastingRecordAndNoShortLivedCredential(t *testing.T) {
	g := start(t)
	g.useEverything()
	g.site.SignedIn("present@acme.example")
	for _, only := range []string{"", "acme"} {
		to := foyertest.Start(t, foyertest.Empty(), foyertest.Parts(func(p *server.Parts) { p.Master = localseal.FromKey([seal.KeySize]byte{2}) }))
		var file bytes.Buffer
		must.Get(archive.Export(t.Context(), archive.Deployment{Env: g.Env, Table: g.Table}, &file, passphrase, only))
		must.Get(archive.Import(t.Context(), archive.Deployment{Env: to.Env, Table: to.Table}, bytes.NewReader(file.Bytes()), passphrase))
		moved := map[table.Key]table.Item{}
		for _, item := range foyertest.Items(t, to.Table) {
			moved[item.Key] = item
		}
		var sealed []table.Item
		for _, item := range foyertest.Items(t, g.Table) {
			got, found := moved[item.Key]
			ofAcme := item.Owner == "acme" || strings.HasPrefix(item.Partition, "t/acme/") || bytes.Contains(item.Data, []byte(`"tenantId":"acme"`))
			switch kind := foyertest.KindOf(item.Partition); {
			case strings.HasPrefix(kind, "key"), kind == "rate": // The target makes rings of its own, and counts that.
			case leftBehind(kind) || (only != "" && !ofAcme):
				if found {
					t.Errorf("moved: %s", text(item))
				}
			case !found || got.Count != item.Count || !got.Expires.Equal(item.Expires):
				t.Errorf("not moved by an export of %q: %s", only, text(item))
			case bytes.Contains(item.Data, []byte("$sealed")):
				if sealed = append(sealed, item); !slices.Equal(opened(t, g.Server, item), opened(t, to, got)) {
					t.Errorf("the secrets of %s differ", item.Partition)
				}
			case !bytes.Equal(got.Data, item.Data):
				t.Errorf("changed: %s", text(item))
			}
		}
		wantKinds(t, sealed, "tenant connection webhooks product-webhook")
		to.Admin(g.Acme, http.MethodPost, "/users", object{"email": "leaver@acme.example"}).Want(http.StatusForbidden, "readmit")
		to.Admin(g.Acme, http.MethodGet, "/users?q=quillf", nil).Want(http.StatusOK, fullName)
	}
}
