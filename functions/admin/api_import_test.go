package admin_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/domain"
)

const (
	importPath   = "POST /tenants/acme/users/import"
	importedHash = "$2b$04$lOd8FU/72HIGUvKkv4yGV.rpmwgdCp0Ptxyqe6G4NETVQTPqTEUg."
)

func TestImportingHashesNeedsThePasswordsScope(t *testing.T) {
	g := newRig(t)
	withHash := `{"users":[{"email":"dana@corp.example","passwordHash":"` + importedHash + `"}]}`
	key := g.key("acme", apikey.DirectoryWrite)
	g.must(403, key, importPath, withHash).has(t, "details.requiredScope", "passwords")
	g.must(200, key, importPath, `{"users":[{"email":"pat@corp.example"}]}`).has(t, "results.0.outcome", "created")
	g.must(200, g.key("acme", apikey.DirectoryWrite, apikey.Passwords), importPath, withHash).has(t, "results.0.outcome", "created")

	g.must(200, g.operator, "PUT /tenants/acme/account-service", `{"url":"https://accounts.example.com/","key":"k"}`)
	g.must(409, g.operator, importPath, withHash)
}

func TestAnImportNeverChangesAUser(t *testing.T) {
	g := newRig(t)
	space := g.env.DB.Tenant("acme")
	org, err := directory.CreateOrganization(t.Context(), space, directory.Organization{Name: "Corp", Number: "1"})
	if err != nil {
		t.Fatal(err)
	}
	id := g.must(200, g.operator, importPath, `{"users":[{"email":"dana@corp.example","disabled":true}]}`).at("results.0.userId")
	g.must(200, g.operator, importPath,
		`{"users":[{"email":"DANA@corp.example","passwordHash":"`+importedHash+`","memberships":[{"organization":"1","role":"owner"}]}]}`).
		has(t, "results.0.outcome", "exists", "results.0.userId", id)
	u, err := directory.GetUser(t.Context(), space, id)
	if err != nil || u.PasswordHash != "" || !u.Disabled || u.Membership(org.ID) != nil {
		t.Errorf("the user is %+v, %v", u, err)
	}
}

func TestRowsThatCannotShareATransactionEachGetTheirOwnAnswer(t *testing.T) {
	g := newRig(t)
	space := g.env.DB.Tenant("acme")
	var many, rows []string
	for i := range 20 {
		must.Get(directory.CreateOrganization(t.Context(), space, directory.Organization{Name: "Corp", Number: fmt.Sprint(i + 1)}))
		many = append(many, fmt.Sprintf(`{"organization":"%d"}`, i+1))
	}
	// The first rows fit together, the next have a taken address among them, and the last are too large together.
	const taken, large = 7, 10
	for i := range 15 {
		rows = append(rows, fmt.Sprintf(`{"email":"u%d@corp.example","memberships":[%s]}`, i, strings.Join(many[:1+i/large*19], ",")))
	}
	g.must(200, g.operator, importPath, `{"users":[`+rows[taken]+`]}`)
	reply := g.must(200, g.operator, importPath, `{"users":[`+strings.Join(rows, ",")+`]}`)
	for i := range rows {
		u, outcome := must.Get(directory.UserByEmail(t.Context(), space, fmt.Sprintf("u%d@corp.example", i))), "created"
		if i == taken {
			outcome = "exists"
		}
		if u == nil || len(u.Memberships) != 1+i/large*19 {
			t.Fatalf("row %d became %+v", i, u)
		}
		reply.has(t, fmt.Sprintf("results.%d.outcome", i), outcome, fmt.Sprintf("results.%d.userId", i), u.ID)
	}
}

func TestADryRunAndAnImportRefuseTheSameRows(t *testing.T) {
	g := newRig(t)
	theirs, err := directory.CreateOrganization(t.Context(), g.env.DB.Tenant("globex"), directory.Organization{Name: "Theirs"})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := directory.CreateOrganization(t.Context(), g.env.DB.Tenant("acme"), directory.Organization{Name: "Corp", Number: "1"}); err != nil {
		t.Fatal(err)
	}
	for row, want := range map[string]string{
		`{"email":"nobody"}`:                                                          "email must be",
		`{"email":"Good@corp.example"}`:                                               "an earlier row",
		`{"email":"a@b.c","name":"two\nlines"}`:                                       "name must be one line",
		`{"email":"a@b.c","passwordHash":"hunter2"}`:                                  "passwordHash must be a bcrypt",
		`{"email":"a@b.c","memberships":[{"organization":"` + theirs.ID + `"}]}`:      "not the number or id",
		`{"email":"a@b.c","memberships":[{"organization":""}]}`:                       "not the number or id",
		`{"email":"a@b.c","memberships":[{"organization":"1","role":"operator"}]}`:    "role must be one of",
		`{"email":"a@b.c","memberships":[{"organization":"1"},{"organization":"1"}]}`: "given twice",
		`{"email":"a@b.c","memberships":[` + strings.Repeat(`{},`, 40) + `{}]}`:       "at most 40",
	} {
		for _, dryRun := range []string{"true", "false"} {
			reply := g.must(200, g.operator, importPath, `{"dryRun":`+dryRun+`,"users":[{"email":"good@corp.example"},`+row+`]}`)
			if reply.at("results.0.outcome") == "failed" || reply.at("results.1.outcome") != "failed" || !strings.Contains(reply.at("results.1.error"), want) {
				t.Errorf("%s, dry run %s: %v", row, dryRun, reply)
			}
		}
	}
	g.must(400, g.operator, importPath, `{"users":[]}`).has(t, "details.field", "users")
	g.must(400, g.operator, importPath, `{"users":[`+strings.Repeat(`{},`, 100)+`{}]}`).has(t, "details.field", "users")
}

// A global client sees every tenant's email_verified, and may link accounts by it.
func TestATenantCannotImportAStrangersAddressAsVerified(t *testing.T) {
	g := newRig(t)
	space, key := g.env.DB.Tenant("acme"), g.key("acme", apikey.DirectoryWrite)
	claim, err := domain.Claim(t.Context(), space, "own.example", "")
	if err != nil {
		t.Fatal(err)
	}
	g.env.LookupTXT = func(context.Context, string) ([]string, error) { return []string{claim.RecordValue()}, nil }
	if _, err := domain.Verify(t.Context(), g.env, space, "own.example", ""); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ key, email, said, want string }{
		{key, "ceo@victim.example", "true", "false"},
		{key, "dana@own.example", "true", "true"},
		{key, "pat@own.example", "false", "false"},
		{g.operator, "lee@corp.example", "true", "true"},
	} {
		id := g.must(200, c.key, importPath, `{"users":[{"email":"`+c.email+`","emailVerified":`+c.said+`}]}`).at("results.0.userId")
		g.must(200, g.operator, "GET /tenants/acme/users/"+id, "").has(t, "email", c.email, "emailVerified", c.said, "emailProved", c.want)
	}
}
