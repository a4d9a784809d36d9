// Package upgrade_test opens the data that earlier releases wrote.
//
// Each folder in testdata is one data set, and is never changed once it has been released. Add one with
//
//	go test ./infra/tests/e2e/upgrade -write NAME
package upgrade_test

import (
	"archive/zip"
	"encoding/json"
	"flag"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	deliveries "github.com/foyer-sso/foyer/functions/outbox"
	"github.com/foyer-sso/foyer/infra/command/archive"
	"github.com/foyer-sso/foyer/infra/command/datafolder"
	"github.com/foyer-sso/foyer/infra/command/demo"
	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/core/keys/localvault"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/seal/localseal"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table/bolt"
)

var write = flag.String("write", "", "write a data set with this `name` into testdata")

// The files of a data set.
const (
	// folderFile is the data folder of a foyer serve, and archiveFile its export.
	folderFile  = "folder.zip"
	archiveFile = "archive.jsonl"
	// heldFile is what its users and programs held.
	heldFile = "held.json"
	// kindsFile has a record of each kind, with every field set.
	kindsFile = "kinds.json"

	passphrase = "correct horse battery"
)

type held struct {
	Written time.Time  `json:"written"`
	Records int        `json:"records"`
	Demo    *demo.Data `json:"demo"`
	KeyID   string     `json:"keyId"`
	// Cookie is of a session that lasts, and RevokedCookie of one that was ended.
	Cookie        string `json:"cookie"`
	RevokedCookie string `json:"revokedCookie"`
	Handoff       string `json:"handoff"`
	Code          string `json:"code"`
	SpentCode     string `json:"spentCode"`
	RefreshToken  string `json:"refreshToken"`
	RevokedToken  string `json:"revokedToken"`
	AppToken      string `json:"appToken"`
	SCIMToken     string `json:"scimToken"`
}

func readJSON(t *testing.T, path string, dst any) {
	t.Helper()
	text, err := os.ReadFile(path)
	must.OK(t, err)
	must.OK(t, json.Unmarshal(text, dst))
}

// running is Foyer on a data folder, with its clock stopped.
type running struct {
	*foyertest.Server
	table *bolt.Table
}

func run(t *testing.T, dir string, at time.Time, options ...foyertest.Option) running {
	now := func() time.Time { return at }
	stored, err := bolt.Open(filepath.Join(dir, datafolder.TableFile), now, bolt.WithoutSync())
	must.OK(t, err)
	t.Cleanup(func() { must.OK(t, stored.Close()) })
	master, err := localseal.Open(dir)
	must.OK(t, err)
	return running{foyertest.Start(t, append(options, foyertest.Parts(func(p *server.Parts) {
		*p = server.Parts{Table: stored, Vault: localvault.Open(filepath.Join(dir, "keys")), Master: master, Now: now}
	}))...), stored}
}

func (r running) deployment() archive.Deployment {
	return archive.Deployment{Env: r.Env, Table: r.table}
}

func (r running) deliver(t *testing.T) {
	must.OK(t, outbox.NewLocal(deliveries.Engine(r.Env, r.Mailbox), r.table).RunDue(t.Context()))
}

func TestEachDataSetOpensWhole(t *testing.T) {
	if *write != "" {
		writeSet(t, filepath.Join("testdata", *write))
	}
	sets, err := filepath.Glob("testdata/*")
	must.OK(t, err)
	missing := store.Kinds()
	for _, set := range sets {
		var h held
		var specimens map[string]json.RawMessage
		readJSON(t, filepath.Join(set, heldFile), &h)
		readJSON(t, filepath.Join(set, kindsFile), &specimens)
		for kind, data := range specimens {
			readsWhole(t, kind, data)
			delete(missing, kind)
		}
		t.Run(filepath.Base(set)+"/folder", func(t *testing.T) { openFolder(t, set, h) })
		t.Run(filepath.Base(set)+"/archive", func(t *testing.T) { openArchive(t, set, h) })
	}
	for kind := range missing {
		t.Errorf("no data set has a %s: add one with `go test ./infra/tests/e2e/upgrade -write NAME`", kind)
	}
}

func openFolder(t *testing.T, set string, h held) {
	packed, err := zip.OpenReader(filepath.Join(set, folderFile))
	must.OK(t, err)
	defer packed.Close()
	dir := t.TempDir()
	must.OK(t, os.CopyFS(dir, packed))
	r := run(t, dir, h.Written, foyertest.Empty(), foyertest.Offline())

	items := foyertest.Items(t, r.table)
	if len(items) != h.Records {
		t.Errorf("%d records were written, and %d are read", h.Records, len(items))
	}
	for _, item := range items {
		readsWhole(t, foyertest.KindOf(item.Partition), item.Data)
	}
	_, err = archive.Export(t.Context(), r.deployment(), io.Discard, passphrase, "") // It opens each sealed secret.
	must.OK(t, err)

	foyer := journey.At(t, r.URL, h.Demo, r.Env.DB.Now)
	credentialsWork(foyer, h)
	foyer.Foyer.Get("/.well-known/jwks.json").Want(http.StatusOK, h.KeyID)
	acme := h.Demo.Tenants[0]
	r.Admin(acme, http.MethodGet, "/users?q="+url.QueryEscape(acme.User.Email), nil).Want(http.StatusOK, acme.User.ID)
	organization := r.Admin(acme, http.MethodGet, "/organizations/"+acme.CustomerID, nil).Want(http.StatusOK)
	r.Admin(acme, http.MethodGet, "/organizations?q="+url.QueryEscape(organization.Field("name")), nil).Want(http.StatusOK, organization.Field("id"))
	if !journey.IsSignedIn(foyer.Browser().With("Cookie", "foyer_session="+h.Cookie)) {
		t.Error("a session was lost")
	}
	if journey.IsSignedIn(foyer.Browser().With("Cookie", "foyer_session="+h.RevokedCookie)) {
		t.Error("a revoked session came back")
	}
	foyer.Browser().Get(h.Handoff).Follow().Want(http.StatusOK, "later@acme.example")
	foyer.Product().Get("/api/v1/internal/verify-app-token?token=" + url.QueryEscape(h.AppToken)).Want(http.StatusOK)
	foyer.Exchange(h.Code).Want(http.StatusOK)
	foyer.Refresh(h.RefreshToken).Want(http.StatusOK)
	foyer.Refresh(h.RevokedToken).Want(http.StatusBadRequest)
	foyer.Exchange(h.SpentCode).Want(http.StatusBadRequest)
	if r.deliver(t); len(r.Mailbox.Messages()) != 1 {
		t.Errorf("one mail was waiting, and %d were sent", len(r.Mailbox.Messages()))
	}
}

func openArchive(t *testing.T, set string, h held) {
	file, err := os.Open(filepath.Join(set, archiveFile))
	must.OK(t, err)
	defer file.Close()
	s := foyertest.Start(t, foyertest.Empty(), foyertest.Offline())
	s.Clock.Advance(h.Written.Sub(s.Clock.Now()))
	_, err = archive.Import(t.Context(), archive.Deployment{Env: s.Env, Table: s.Table}, file, passphrase)
	must.OK(t, err)
	credentialsWork(journey.At(t, s.URL, h.Demo, s.Clock.Now), h)
}

func credentialsWork(foyer *journey.Site, h held) {
	foyer.Foyer.Key(h.Demo.OperatorKey).Get("/api/admin/tenants").Want(http.StatusOK, "acme", "globex")
	foyer.LogIn(foyer.Acme.User.Password).Want(http.StatusOK, foyer.Acme.User.ID)
	foyer.Tokens(foyer.SignedIn("stays@acme.example"))
	foyer.Admin(http.MethodGet, "/connections", nil).Want(http.StatusOK, `"oidc"`, `"saml"`, `"ldap"`)
	foyer.Admin(http.MethodGet, "/audit-events?type=user.access_revoked", nil).Want(http.StatusOK, "user.access_revoked")
	foyer.Foyer.Bearer(h.SCIMToken).Get("/scim/v2/Groups").Want(http.StatusOK, "Staff")
	foyer.Product().Post("/v1/quota/consume", seats(foyer)).Want(http.StatusOK, `"used":2`)
}

func seats(foyer *journey.Site) journey.Object {
	return journey.Object{"org_id": foyer.Acme.CustomerID, "resource": "seats", "amount": 1}
}
