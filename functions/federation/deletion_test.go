package federation_test

import (
	"context"
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/setuplink"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

// interrupted is a table that calls a function before each write, and fails the write if that fails.
type interrupted struct {
	table.Table
	before atomic.Pointer[func([]table.Op) error]
}

func (i *interrupted) option() foyertest.Option {
	return foyertest.Parts(func(p *server.Parts) { i.Table, p.Table = p.Table, i })
}

func (i *interrupted) Write(ctx context.Context, ops ...table.Op) error {
	if before := i.before.Load(); before != nil {
		if err := (*before)(ops); err != nil {
			return err
		}
	}
	return i.Table.Write(ctx, ops...)
}

// at runs fn just before the nth write from now, and reports whether that has come.
func (i *interrupted) at(n int, fn func() error) (reached func() bool) {
	var writes atomic.Int64
	i.before.Store(new(func([]table.Op) error {
		if writes.Add(1) != int64(n) {
			return nil
		}
		i.before.Store(nil)
		return fn()
	}))
	return func() bool { i.before.Store(nil); return writes.Load() >= int64(n) }
}

// leftOf lists the kinds of record, of those that connections use, whose key or content names one of the ids.
func (g *rig) leftOf(ids ...string) (kinds []string) {
	for _, item := range foyertest.Items(g.t, g.Table) {
		named := slices.ContainsFunc(ids, func(id string) bool { return strings.Contains(item.Partition+item.Sort+string(item.Data), id) })
		if named && ownedKinds.MatchString(item.Partition) {
			kinds = append(kinds, item.Partition)
		}
	}
	return kinds
}

var ownedKinds = regexp.MustCompile(`^(t/acme|g)/(connection|domain|setup-link|scim-(user|group|index|member|tie)|api-key/|saml-metadata)`)

// furnished is a customer with no active member, and with all that one can own.
func furnished(g *rig, number string) (org string, ids []string) {
	org, name := g.organization(number).ID, number+".example"
	c := customer{g, org, g.oidc(object{"organizationId": org, "domains": []string{name}, "enforce": true})}
	provisioning := c.directory(c.old.ID)
	makeAdmins(provisioning, provision(provisioning, "fay@"+name))
	must.Get(directory.EndMembership(g.t.Context(), g.Space("acme"), g.user("fay@"+name).ID, org))
	ids = []string{org, c.old.ID, name}
	for _, approve := range []bool{true, false} {
		a := g.invite(org)
		p := a.connectOIDC()
		a.test(p, oidctest.Person("it@"+name))
		a.send("finish", "scim", "true").Want(http.StatusOK)
		if ids = append(ids, must.Get(setuplink.Get(g.t.Context(), g.Space("acme"), a.id)).Draft.ID); approve {
			a.approve().Want(http.StatusOK)
		}
	}
	claim := must.Get(domain.Get(g.t.Context(), g.Space("acme"), name, org))
	g.zone()[claim.RecordName()+"."] = []string{claim.RecordValue()}
	must.Get(domain.Verify(g.t.Context(), g.Env, g.Space("acme"), name, org))
	return org, ids
}

func TestDeletingAnOrganizationTakesAllThatItOwns(t *testing.T) {
	var stored interrupted
	g := newRig(t, stored.option())
	_, others := furnished(g, "other")
	kept := g.leftOf(others...)
	for n := 1; ; n++ {
		org, ids := furnished(g, "corp")
		reached := stored.at(n, func() error { return errors.New("the table is down") })
		status := g.api.Do(http.MethodDelete, acmeAdmin+"/organizations/"+org, nil).StatusCode
		whole := !reached()
		if status != http.StatusNoContent {
			g.api.Do(http.MethodDelete, acmeAdmin+"/organizations/"+org, nil).Want(http.StatusNoContent)
		}
		if whole {
			g.api.Get("/sso/login?domain=corp.example").Want(http.StatusNotFound) // Without waiting for the outbox.
		}
		g.Deliver()
		if left := g.leftOf(ids...); left != nil {
			t.Fatalf("with write %d failing, these are left: %v", n, left)
		}
		must.OK(t, directory.DeleteUser(t.Context(), g.Space("acme"), g.user("fay@corp.example").ID))
		if whole {
			break
		}
	}
	g.Clock.Advance(2 * time.Minute)
	if g.Deliver(); len(kept) < 10 || !slices.Equal(g.leftOf(others...), kept) {
		t.Errorf("another organization had %v, and has %v", kept, g.leftOf(others...))
	}
}

func TestDeletingAConnectionLeavesItsPeopleAndNothingElse(t *testing.T) {
	c := newCustomer(t)
	provisioning := c.directory(c.old.ID)
	makeAdmins(provisioning, provision(provisioning, fay))
	patch(provisioning, "Users/"+provision(provisioning, ivy), "replace", "active", false).Want(http.StatusOK)
	next, _ := c.replace()
	c.api.Do(http.MethodDelete, "/v1/sso/connections/"+next.ID, nil).Want(http.StatusNoContent)
	provisioning.Get("/scim/v2/Users").Want(http.StatusUnauthorized)
	c.Deliver()
	if left := c.leftOf(c.old.ID, next.ID); !slices.Equal(left, []string{"t/acme/setup-link"}) {
		t.Errorf("these are left: %v", left)
	}
	again := c.oidc(object{"organizationId": c.org})
	c.refused(again.hosted(person(ivy, "i")), "user")
	c.signedIn(again.hosted(person(fay, "f")))
	c.wantRole(fay, "member")
}

func TestADeletionAndANewMemberNeverBothSucceed(t *testing.T) {
	var stored interrupted
	g := newRig(t, stored.option())
	user := g.api.Post(acmeAdmin+"/users", object{"email": fay}).Want(http.StatusCreated).Field("id")
	for _, returning := range []bool{false, true} {
		for _, joinsFirst := range []bool{false, true} {
			for n, more := 1, true; more; n++ {
				// With an earlier member, a new one does not write the organization's record.
				org := g.AddOrganization("acme", directory.Organization{Name: "Corp", Founded: true}).ID
				member, succeeded := acmeAdmin+"/organizations/"+org+"/members/"+user, 0
				if returning {
					g.api.Do(http.MethodPut, member, object{}).Want(http.StatusOK)
					g.api.Do(http.MethodDelete, member, nil).Want(http.StatusNoContent)
				}
				try := func(method, path string, body any) func() error {
					return func() error {
						if g.api.Do(method, path, body).StatusCode < http.StatusMultipleChoices {
							succeeded++
						}
						return nil
					}
				}
				outer, inner := try(http.MethodDelete, acmeAdmin+"/organizations/"+org, nil), try(http.MethodPut, member, object{})
				if joinsFirst {
					outer, inner = inner, outer
				}
				reached := stored.at(n, inner)
				must.OK(t, outer())
				if more = reached(); succeeded != 1 {
					t.Errorf("%d succeeded, with the other request before write %d; returning: %t, joins first: %t", succeeded, n, returning, joinsFirst)
				}
			}
		}
	}
}
