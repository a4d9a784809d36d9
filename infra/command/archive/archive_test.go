package archive

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/tenantedit"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/seal/localseal"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

const (
	passphrase = "correct horse battery"
	serviceKey = "the account service's key"
)

func of(s *foyertest.Server) Deployment { return Deployment{s.Env, s.Table} }

// source has a sealed secret, a ring, a session, an unspent ticket, and more users than one write takes.
func source(t testing.TB) *foyertest.Server {
	s := foyertest.Start(t)
	_, err := tenantedit.UseAccountService(t.Context(), s.Space("globex"), s.Env.Sealer, "https://accounts.example.com", serviceKey)
	must.OK(t, err)
	must.OK(t, s.Env.Keys.Enable(t.Context(), s.Space("globex")))
	s.Client().Handoff(s.Acme, "p-1", "p1@acme.example")
	for i := range 40 {
		s.Client().Key(s.Acme.PartnerKey).Post("/api/v1/portal-sso/provision", map[string]any{
			"sub": fmt.Sprint("u", i), "email": fmt.Sprintf("u%d@acme.example", i), "customerId": s.Acme.CustomerID, "mintHandoff": true,
		}).Want(http.StatusOK)
	}
	return s
}

// target has another master key.
func target(t testing.TB) *foyertest.Server {
	return foyertest.Start(t, foyertest.Empty(), foyertest.Parts(func(p *server.Parts) {
		p.Master = localseal.FromKey([seal.KeySize]byte{2})
	}))
}

func export(t testing.TB, s *foyertest.Server, tenant string) []byte {
	var file bytes.Buffer
	_, err := Export(t.Context(), of(s), &file, passphrase, tenant)
	must.OK(t, err)
	return file.Bytes()
}

func contents(t testing.TB, s *foyertest.Server) map[table.Key]table.Item {
	items := map[table.Key]table.Item{}
	for _, item := range foyertest.Items(t, s.Table) {
		items[item.Key] = item
	}
	return items
}

// holdsAll checks each record that should have moved. Those with secrets differ, being sealed anew.
func holdsAll(t *testing.T, from, to *foyertest.Server) {
	t.Helper()
	moved := contents(t, to)
	for key, want := range contents(t, from) {
		name := kind(key.Partition, want.Owner)
		got, ok := moved[key]
		if name == "session" || name == "ticket-handoff" {
			if ok {
				t.Errorf("%v was moved", key)
			}
		} else if moves(name) && !stays(name) && (!ok || got.Owner != want.Owner || !got.Expires.Equal(want.Expires) || got.Count != want.Count ||
			(!bytes.Equal(got.Data, want.Data) && !bytes.Contains(want.Data, []byte("$sealed")))) {
			t.Errorf("%v is\n%s, want\n%s", key, got.Data, want.Data)
		}
	}
}

func TestADeploymentMovesWhole(t *testing.T) {
	from, to := source(t), target(t)
	file := export(t, from, "")
	summary, err := Import(t.Context(), of(to), bytes.NewReader(file), passphrase)
	if must.OK(t, err); summary.Tenants != 2 || summary.Secrets == 0 || bytes.Contains(file, []byte(serviceKey)) {
		t.Errorf("moved %+v", summary)
	}
	holdsAll(t, from, to)
	pending, err := to.Table.Pending(t.Context(), 1000)
	must.OK(t, err)
	old := contents(t, from)
	for _, item := range pending {
		if _, again := old[item.Key]; again {
			t.Errorf("%v would be delivered again", item.Key)
		}
	}
	to.Client().Handoff(from.Acme, "p-1", "p1@acme.example")
	to.Client().Key(from.Demo.OperatorKey).Get("/api/admin/tenants").Want(http.StatusOK, "globex")
	to.Client().Get("/api/.well-known/portal-sso/globex/jwks.json").Want(http.StatusOK, `"kid"`)
	globex, err := tenantedit.Get(t.Context(), to.Space("globex"))
	must.OK(t, err)
	key, err := to.Env.Sealer.Open(t.Context(), to.Space("globex"), tenant.AccountServicePurpose, globex.AccountService.Key)
	if must.OK(t, err); string(key) != serviceKey {
		t.Errorf("the secret became %q", key)
	}
}

func TestATenantMovesAloneAndReplacesNothing(t *testing.T) {
	from, to := source(t), target(t)
	file := export(t, from, "acme")
	if bytes.Contains(file, []byte("globex")) || bytes.Contains(file, []byte(tenant.Admins+`"`)) {
		t.Error("acme's archive has something of another's")
	}
	_, err := Import(t.Context(), of(to), bytes.NewReader(file), passphrase)
	must.OK(t, err)
	to.Client().Key(from.Demo.OperatorKey).Get("/api/admin/tenants").Want(http.StatusUnauthorized)

	must.OK(t, directory.DeleteUser(t.Context(), to.Space("acme"), from.Acme.User.ID))
	before := len(contents(t, to))
	if _, err = Import(t.Context(), of(to), bytes.NewReader(file), passphrase); !fault.Is(err, fault.Conflict) || len(contents(t, to)) != before {
		t.Errorf("a second import gave %v", err)
	}
	if _, err := Export(t.Context(), of(from), &bytes.Buffer{}, passphrase, "nobody"); !errors.Is(err, tenant.ErrNotFound) {
		t.Errorf("the export of an unknown tenant gave %v", err)
	}
}

// signed is what someone who knows the passphrase could make of an archive.
func signed(t *testing.T, file string, extra line) string {
	r, err := open(strings.NewReader(file), passphrase)
	must.OK(t, err)
	text := bytes.NewBufferString(file[:strings.LastIndex(file, `{"mac"`)])
	must.OK(t, json.NewEncoder(text).Encode(extra))
	mac := r.keys.newMAC()
	mac.Write(text.Bytes())
	must.OK(t, json.NewEncoder(text).Encode(line{MAC: mac.Sum(nil)}))
	return text.String()
}

func TestABadArchiveWritesNothing(t *testing.T) {
	to := target(t)
	file, before := string(export(t, source(t), "acme")), len(contents(t, to))
	refused := func(want, file, passphrase string) {
		t.Helper()
		_, err := Import(t.Context(), of(to), strings.NewReader(file), passphrase)
		if !fault.Refused(err) || !strings.Contains(err.Error(), want) || len(contents(t, to)) != before {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	refused("passphrase is not the one", file, "another passphrase")
	refused("not an archive", "email,name\n", passphrase)
	refused("not an archive", "", passphrase)
	refused("incomplete", file[:strings.LastIndex(file, `{"mac"`)], passphrase)
	refused("has been changed", strings.Replace(file, "u7@acme", "me@acme", 1), passphrase)
	refused("has been changed", file+file, passphrase)
	refused("has format 2 and this build of Foyer reads up to 1: upgrade", strings.Replace(file, `"foyerArchive":1`, `"foyerArchive":2`, 1), passphrase)
	refused("upgrade Foyer", strings.Replace(file, fmt.Sprintf(`"format":%d`, store.Format), `"format":999`, 1), passphrase)
	refused("damaged at line", signed(t, file, line{Partition: "g/api-key/x", Sort: "-", Owner: tenant.Admins}), passphrase)
	refused("damaged at line", signed(t, file, line{Partition: "t/globex/user", Sort: "x", Owner: "acme"}), passphrase)
}

// failing lets some writes through, then loses the reply to one.
type failing struct {
	Table
	left int
}

func (f *failing) Write(ctx context.Context, ops ...table.Op) error {
	err := f.Table.Write(ctx, ops...)
	if f.left--; f.left < 0 {
		return errors.New("the connection broke")
	}
	return err
}

func TestAnImportThatIsCutShortIsFinishedByTheNext(t *testing.T) {
	from, to := source(t), target(t)
	file := bytes.NewReader(export(t, from, ""))
	if _, err := Import(t.Context(), Deployment{to.Env, &failing{to.Table, 1}}, file, passphrase); !fault.Is(err, fault.Unavailable) {
		t.Fatalf("got %v", err)
	}
	if _, err := tenantedit.Get(t.Context(), to.Space("acme")); !errors.Is(err, tenant.ErrNotFound) {
		t.Errorf("half of a tenant is open: %v", err)
	}
	_, err := Import(t.Context(), of(to), file, passphrase)
	must.OK(t, err)
	holdsAll(t, from, to)
}

func TestDataOfANewerFormatIsRefused(t *testing.T) {
	s := foyertest.Start(t)
	item := contents(t, s)[table.Key{Partition: "t/acme/user", Sort: s.Acme.User.ID}]
	item.Format = store.Format + 1
	must.OK(t, s.Table.Write(t.Context(), table.Op{Item: item}))
	_, exported := Export(t.Context(), of(s), &bytes.Buffer{}, passphrase, "")
	_, read := directory.GetUser(t.Context(), s.Space("acme"), s.Acme.User.ID)
	for _, err := range []error{exported, read} {
		if err == nil || !strings.Contains(err.Error(), "upgrade Foyer") {
			t.Errorf("got %v", err)
		}
	}
}

func FuzzLines(f *testing.F) {
	f.Add("{}\n" + `{"pk":"t/acme/user","sk":"u","owner":"acme","data":{}}` + "\n" + `{"ring":"acme"}` + "\n" + `{"mac":"AA=="}`)
	f.Add("{}\n" + `{"pk":"g/keyring","sk":"-"}`)
	f.Fuzz(func(t *testing.T, file string) {
		r := reader{file: strings.NewReader(file), header: header{Tenant: "acme"}, keys: passphraseKeys{mac: []byte("unknown")}}
		err := r.each(func(l line) error {
			if l.Ring != "acme" && (l.Owner != "acme" || l.item().Validate() != nil) {
				t.Errorf("let through %+v", l)
			}
			return nil
		})
		if !fault.Refused(err) {
			t.Errorf("got %v without the key", err)
		}
	})
}
