package rights_test

import (
	"path"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/role"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/manage"
)

// organizationFunctions are open to an organization's own admins too. Each takes the organization's id after the actor.
func organizationFunctions() []guarded {
	return []guarded{
		{manage.ListOwnDomains, apikey.Connections, reads},
		{manage.ClaimOwnDomain, apikey.Connections, writes},
		{manage.VerifyOwnDomain, apikey.Connections, writes},
		{manage.DeleteOwnDomain, apikey.Connections, writes},
		{manage.ListOwnEvents, apikey.Audit, reads},
		{manage.ListOwnTraces, apikey.Connections, reads},
		{manage.ListColleagues, apikey.DirectoryRead, reads},
		{manage.SetColleagueRole, apikey.DirectoryWrite, writes},
		{manage.RemoveColleague, apikey.DirectoryWrite, writes},
		{manage.GetRequirements, apikey.DirectoryRead, reads},
		{manage.SetRequirements, apikey.DirectoryWrite, writes},
		{manage.GetOwnSSO, apikey.Connections, reads},
		{manage.StartOwnSetup, apikey.Connections, writes},
		{manage.ResumeOwnSetup, apikey.Connections, writes},
		{manage.DiscardOwnSetup, apikey.Connections, writes},
		{manage.IssueOwnSCIMToken, apikey.Connections, writes},
		{manage.RevokeOwnSCIMToken, apikey.Connections, writes},
		{manage.ListPersonalKeys, apikey.Keys, reads},
		{manage.RevokePersonalKey, apikey.Keys, writes},
		{manage.MemberKeysAllowed, apikey.DirectoryRead, reads},
		{manage.AllowMemberKeys, apikey.DirectoryWrite, writes},
		{manage.GetClientPolicy, apikey.DirectoryRead, reads},
		{manage.ChangeClientPolicy, apikey.DirectoryWrite, writes},
		{manage.ApproveClient, apikey.DirectoryWrite, writes},
		{manage.UnapproveClient, apikey.DirectoryWrite, writes},
		{manage.ListClientRequests, apikey.DirectoryRead, reads},
		{manage.DeclineClientRequest, apikey.DirectoryWrite, writes},
		{manage.ListGrants, apikey.DirectoryRead, reads},
		{manage.RevokeGrant, apikey.DirectoryWrite, writes},
	}
}

// in binds the function's first argument after the actor.
func (g guarded) in(orgID string) guarded {
	f := reflect.ValueOf(g.function)
	g.function = reflect.MakeFunc(f.Type(), func(args []reflect.Value) []reflect.Value {
		args[2] = reflect.ValueOf(orgID)
		return f.Call(args)
	}).Interface()
	return g
}

func TestAnOrganizationsFunctionsRefuseEveryOtherOrganization(t *testing.T) {
	s := foyertest.Start(t)
	own, other := s.Acme.CustomerID, s.AddOrganization("acme", directory.Organization{Name: "Other"}).ID
	owner := member(own, role.Owner)
	admin := must.Get(manage.OrganizationAdmin(s.Env, "acme", owner, own))
	for _, g := range organizationFunctions() {
		name := path.Base(runtime.FuncForPC(reflect.ValueOf(g.function).Pointer()).Name())
		others := slices.DeleteFunc(apikey.TenantScopes(), func(scope string) bool { return scope == g.scope })
		for who, c := range map[string]struct {
			actor   manage.Actor
			allowed bool
		}{
			"its admin":                    {admin, true},
			"its admin, read-only":         {admin.ReadOnly(), g.reads},
			"another organization's admin": {must.Get(manage.OrganizationAdmin(s.Env, "acme", member(other, role.Owner), other)), false},
			"a key with the scope":         {keyOf(s.Env, "acme", g.scope), true},
			"a key with every other scope": {keyOf(s.Env, "acme", others...), false},
			"a user":                       {manage.User(s.Env, "acme", owner.ID), false},
			"nobody":                       {manage.Actor{}, false},
		} {
			if g.in(own).refuses(t, c.actor) == c.allowed {
				t.Errorf("%s by %s: allowed is %t, want %t", name, who, !c.allowed, c.allowed)
			}
		}
	}
}

func TestAPlainMemberInThePortalHasNoRightBeyondTheirOwnKeys(t *testing.T) {
	s := foyertest.Start(t)
	own, other := s.Acme.CustomerID, s.AddOrganization("acme", directory.Organization{Name: "Other"}).ID
	plain := must.Get(manage.InPortal(s.Env, &session.Live{
		Session: &session.Session{}, Tenant: must.Get(tenant.Get(t.Context(), s.Space("acme"))), User: member(own, role.Member), Org: &directory.Organization{ID: own},
	}, tenant.PartPersonalKeys))
	for _, g := range organizationFunctions() {
		name := path.Base(runtime.FuncForPC(reflect.ValueOf(g.function).Pointer()).Name())
		allowed := name == "manage.RevokePersonalKey" || name == "manage.MemberKeysAllowed"
		if g.in(own).refuses(t, plain) == allowed || !g.in(other).refuses(t, plain) {
			t.Errorf("%s: want allowed to be %t at home, and false elsewhere", name, allowed)
		}
	}
}
