package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

const importedBcrypt = "$2b$04$lOd8FU/72HIGUvKkv4yGV.rpmwgdCp0Ptxyqe6G4NETVQTPqTEUg."

func importUsers(t *testing.T, srv *foyertest.Server, file string, flags ...string) (code int, stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	env := map[string]string{"FOYER_URL": srv.URL, "FOYER_KEY": srv.Acme.APIKey}
	c := &cli{stdin: strings.NewReader(file), stdout: &out, stderr: &errs, getenv: func(name string) string { return env[name] }}
	code = c.run(t.Context(), append([]string{"users", "import", "-", "--tenant", "acme"}, flags...))
	return code, out.String(), errs.String()
}

func manyUsers(n int) string {
	var file strings.Builder
	for i := range n {
		fmt.Fprintf(&file, "{\"email\":\"user%d@corp.example\"}\n", i)
	}
	return file.String()
}

func TestImportNamesBadRowsAndCanBeRunAgain(t *testing.T) {
	srv := foyertest.Start(t)
	file := "Email;First name;Last name;Password hash;Organization;Role;Plan\n" +
		"dana@corp.example;Dana;Lee;" + importedBcrypt + ";" + srv.Acme.CustomerNumber + ";ADMIN;gold\n" +
		"pat@corp.example;Pat;;in-plain-text;;;\n" +
		"kim@corp.example;Kim;;;nowhere;;\n" +
		srv.Acme.User.Email + ";;;" + importedBcrypt + ";;;\n"
	user := func() *directory.User {
		u, err := directory.UserByEmail(t.Context(), srv.Space("acme"), "dana@corp.example")
		if err != nil {
			t.Fatal(err)
		}
		return u
	}

	code, stdout, stderr := importUsers(t, srv, file, "--dry-run")
	if code != exitFailed || stdout != "Dry run: would create 1 (1 with a password); 1 already there; 2 would fail.\n" || user() != nil {
		t.Fatalf("the dry run: %d %s%s", code, stdout, stderr)
	}
	code, stdout, stderr = importUsers(t, srv, file)
	if code != exitFailed || stdout != "Created 1 (1 with a password); 1 already there; 2 failed.\n" || strings.Contains(stderr, "in-plain-text") {
		t.Fatalf("the import: %d %s%s", code, stdout, stderr)
	}
	for _, want := range []string{"columns Plan", "line 3, pat@corp.example: password_hash must be", `line 4, kim@corp.example: organization "nowhere"`} {
		if !strings.Contains(stderr, want) {
			t.Errorf("no %q in %s", want, stderr)
		}
	}
	if u := user(); u.Name != "Dana Lee" || u.PasswordHash != importedBcrypt || u.EmailState() == directory.EmailVerified || u.Seats()[0].Role != "admin" {
		t.Errorf("imported %+v", u)
	}

	code, stdout, stderr = importUsers(t, srv, strings.NewReplacer("in-plain-text", "", "nowhere", "").Replace(file), "--json")
	var summary struct {
		importSummary
		Rows []importRow
	}
	if err := json.Unmarshal([]byte(stdout), &summary); err != nil || code != exitOK || stderr != "" ||
		summary.Created != 2 || summary.Exists != 2 || summary.Rows[0].Line != 2 || summary.Rows[0].UserID != user().ID {
		t.Errorf("the second run: %d %s%s", code, stdout, stderr)
	}
}

func TestImportSaysWhyItDidNotStart(t *testing.T) {
	srv := foyertest.Start(t)
	for want, c := range map[string]struct {
		file  string
		flags []string
		exit  int
	}{
		"--encoding windows-1252": {"email,name\na@b.c,Jos\xe9", nil, exitUsage},
		"with --tenant":           {manyUsers(1), []string{"--tenant="}, exitUsage},
		"no such tenant":          {manyUsers(1), []string{"--tenant=globex"}, exitNotFound},
	} {
		if code, stdout, stderr := importUsers(t, srv, c.file, c.flags...); code != c.exit || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%s: %d %s%s", want, code, stdout, stderr)
		}
	}
}

// hiccupTable fails one write, when its count comes down to zero.
type hiccupTable struct {
	table.Table
	left *atomic.Int64
}

func (h hiccupTable) Write(ctx context.Context, ops ...table.Op) error {
	if h.left.Add(-1) == 0 {
		return errors.New("throttled")
	}
	return h.Table.Write(ctx, ops...)
}

func TestImportOutlastsAStorageFailureAndShowsProgress(t *testing.T) {
	var left atomic.Int64
	hiccups := foyertest.Parts(func(p *server.Parts) { p.Table = hiccupTable{p.Table, &left} })
	counted, srv := foyertest.Start(t, hiccups), foyertest.Start(t, hiccups)
	// A first import counts the writes, so that the failure comes half way through the second.
	left.Store(0)
	importUsers(t, counted, manyUsers(230))
	left.Store(-left.Load()/2 + 1)
	code, stdout, stderr := importUsers(t, srv, manyUsers(230))
	if code != exitOK || left.Load() >= 0 || stderr != "100 of 230 (43%)\n200 of 230 (86%)\n" {
		t.Fatalf("%d %s%s", code, stdout, stderr)
	}
	if _, stdout, _ := importUsers(t, srv, manyUsers(230), "--dry-run"); !strings.Contains(stdout, "would create 0 (0 with a password); 230 already there") {
		t.Error(stdout)
	}
}

func TestAuth0sHashesAreAddedToItsProfiles(t *testing.T) {
	srv := foyertest.Start(t)
	for _, run := range [][2]string{{"auth0.csv", "Created 2 (0 with"}, {"auth0-hashes.ndjson", "Updated 2 (2 gained a password)"}} {
		code, stdout, stderr := importUsers(t, srv, string(must.Get(os.ReadFile("userfile/testdata/"+run[0]))))
		if code != exitOK || !strings.Contains(stdout, run[1]) || !strings.Contains(stderr, "an export of Auth0") {
			t.Fatalf("%s: %d %s%s", run[0], code, stdout, stderr)
		}
	}
	dana, kim := srv.User("acme", "dana@corp.example"), srv.User("acme", "kim@corp.example")
	if dana.PasswordHash != importedBcrypt || dana.ExternalID != "auth0|d1" || dana.EmailState() != directory.EmailAttested || !kim.Disabled {
		t.Errorf("%+v, %+v", dana, kim)
	}
}

func TestAnExportThatLeavesOutWhoIsBarredIsNamed(t *testing.T) {
	srv := foyertest.Start(t)
	for file, warned := range map[string]bool{"Id,Email\nauth0|1,a@corp.example": true, "Id,Email,Blocked\nauth0|1,a@corp.example,": false} {
		if _, _, stderr := importUsers(t, srv, file, "--dry-run"); strings.Contains(stderr, "No row says whether its user is barred") != warned {
			t.Errorf("%q: %s", file, stderr)
		}
	}
	if _, stdout, _ := importUsers(t, srv, "Id,Email\nauth0|1,a@corp.example", "--json"); !strings.Contains(stdout, `"externalId": "auth0|1"`) {
		t.Errorf("the old id is not beside the new one: %s", stdout)
	}
}
