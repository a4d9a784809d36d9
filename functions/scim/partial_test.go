package scim_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/foyer-sso/foyer/infra/command/server"
	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/connections/scim"
	"github.com/foyer-sso/foyer/shared/connections/scim/resource"
	"github.com/foyer-sso/foyer/shared/storage/table"
)

const (
	core = "urn:ietf:params:scim:schemas:core:2.0:User"
	off  = `{"op":"Replace","path":"active","value":"False"}`
)

func operations(list ...string) string { return `{"Operations":[` + strings.Join(list, ",") + `]}` }

// ignored is the audit log's account of the parts that were left out.
func (p *idp) ignored() *foyertest.Reply {
	return p.srv.Client().Key(p.srv.Acme.APIKey).Get("/api/admin/tenants/acme/audit-events?type=scim.parts_ignored")
}

func TestADeactivationIsAppliedWhateverComesWithIt(t *testing.T) {
	p := start(t)
	p.addUser("taken@corp.example")
	emails := strings.Repeat(`{"value":"x@corp.example"},`, 20) + `{"value":"y@corp.example"}`
	huge := strings.Repeat(`{"value":"`+strings.Repeat("x", 1000)+`"},`, 19) + `{}`
	n := 0
	for name, c := range map[string][2]string{
		"a filter on the manager":  {"PATCH", operations(`{"op":"Remove","path":"manager[value eq \"m\"]"}`, off)},
		"an unknown path":          {"PATCH", operations(off, `{"op":"add","path":"shoeSize","value":9}`)},
		"an unreadable path":       {"PATCH", operations(`{"op":"add","path":"emails[type","value":9}`, off)},
		"a read-only attribute":    {"PATCH", operations(off, `{"op":"add","path":"groups","value":[{"value":"g"}]}`)},
		"a required attribute":     {"PATCH", operations(`{"op":"remove","path":"emails"}`, off)},
		"a wrong type":             {"PATCH", operations(`{"op":"replace","value":{"active":false,"name":7}}`)},
		"a malformed operation":    {"PATCH", operations(`7`, `{"op":3,"path":[]}`, `{"op":"move"}`, off)},
		"a filter with no match":   {"PATCH", operations(`{"op":"add","path":"ims[type sw \"x\"].value","value":"a"}`, off)},
		"a name that is taken":     {"PATCH", operations(off, `{"op":"replace","path":"userName","value":"taken@corp.example"}`)},
		"an empty name":            {"PATCH", operations(off, `{"op":"replace","path":"userName","value":""}`)},
		"a later removal":          {"PATCH", operations(off, `{"op":"remove","path":"active"}`)},
		"too many operations":      {"PATCH", operations(strings.Repeat(`{"op":"remove","path":"title"},`, 1000) + off)},
		"a value in a list":        {"PATCH", operations(`{"op":"Replace","path":"active","value":[{"$ref":null,"value":"False"}]}`)},
		"a value in an object":     {"PATCH", operations(`{"op":"replace","path":"active","value":{"active":false}}`)},
		"a number":                 {"PATCH", operations(`{"OP":" add ","Path":"/Active","Value":0}`)},
		"a dot after the URN":      {"PATCH", operations(`{"op":"replace","path":"` + core + `.active","value":false}`)},
		"the URN as the path":      {"PATCH", operations(`{"op":"replace","path":"` + core + `","value":{"active":false}}`)},
		"an operation on its own":  {"PATCH", `{"operations":` + off + `}`},
		"the form of SCIM 1.1":     {"PATCH", `{"schemas":["urn:scim:schemas:core:1.0"],"active":false}`},
		"21 addresses":             {"PUT", `{"userName":"NAME","active":false,"emails":[` + emails + `]}`},
		"too large a document":     {"PUT", `{"userName":"NAME","active":false,"ims":[` + huge + `]}`},
		"no userName":              {"PUT", `{"active":false}`},
		"another's userName":       {"PUT", `{"userName":"taken@corp.example","active":false}`},
		"active twice":             {"PUT", `{"userName":"NAME","Active":true,"active":false}`},
		"attributes under the URN": {"PUT", `{"userName":"NAME","` + core + `":{"active":false}}`},
	} {
		n++
		email := fmt.Sprintf("u%d@corp.example", n)
		id, s := p.addUser(email), p.signIn(email)
		reply := p.client.Do(c[0], "/scim/v2/Users/"+id, strings.ReplaceAll(c[1], "NAME", email))
		if _, err := p.login(email); reply.StatusCode != http.StatusOK || reply.Field("active") != "false" || p.live(s) || err == nil {
			t.Errorf("with %s the leaver is in: %d %.300s", name, reply.StatusCode, reply.Text)
		}
	}
	p.signIn("taken@corp.example")
	p.ignored().Want(200, "shoeSize", "emails must have at most 20 values", "has that userName")
}

func TestAReactivationIsAllOrNothing(t *testing.T) {
	p := start(t)
	id := p.addUser("ada@corp.example")
	p.setActive(id, false)
	p.patch(400, "/Users/"+id, off+`,{"op":"replace","path":"active","value":true},{"op":"replace","path":"name","value":7}`)
	p.send(400, "PUT /Users/"+id, `{"userName":"ada@corp.example","active":true,"name":7}`)
	if _, err := p.login("ada@corp.example"); err == nil {
		t.Fatal("a refused request let the leaver in")
	}
}

func TestAnUnknownOrOddlySpeltPathLosesNothingElse(t *testing.T) {
	p := start(t)
	ada := "/Users/" + p.addUser("ada@corp.example")
	p.patch(200, ada, `{"op":"add","path":"shoeSize","value":9},{"op":"add","path":"name.nick","value":"A"},{"op":"add","path":"id","value":"x"},
		{"op":"add","path":"manager","value":"m"},{"op":"add","path":"%s.department","value":"Maths"},
		{"op":"add","path":"phoneNumbers[type eq 'work'].value","value":"1"},{"op":"add","path":"ims[type eq xmpp].value","value":"2"},
		{"op":"remove","path":"manager[value eq \"other\"]"}`, enterprise).
		Want(200, `"manager":{"value":"m"}`, `"department":"Maths"`, `{"type":"work","value":"1"}`, `{"type":"xmpp","value":"2"}`)
	p.ignored().Want(200, "shoeSize", "name.nick")
	if reply := p.patch(200, ada, `{"op":"remove","path":"manager[value eq \"m\"]"}`); strings.Contains(reply.Text, "manager") {
		t.Errorf("the manager stayed: %s", reply.Text)
	}
	// What may be a deactivation is never passed over with a success.
	p.patch(400, ada, `{"op":"add","path":"title","value":"t"},{"op":"replace","path":"active.value","value":false}`)
	for _, filter := range []string{`userName eq ada@corp.example`, `userName eq 'ada@corp.example'`, `department eq "Maths"`, `active eq True`} {
		p.has(p.find("/Users", filter), "totalResults", "1")
	}
	p.has(p.find("/Users", `userName eq "x eq y" or userName eq o'neil`), "totalResults", "0")
}

func TestARemovalFromAGroupIsAppliedWhateverComesWithIt(t *testing.T) {
	p := start(t)
	ada, bob, gone := p.addUser("ada@corp.example"), p.addUser("bob@corp.example"), p.addUser("gone@corp.example")
	p.send(204, "DELETE /Users/"+gone, "")
	p.addGroup("Taken")
	group := "/Groups/" + p.addGroup("Admins", ada, bob, gone)
	const remove = `{"op":"remove","path":"members[value eq \"ADA\"]"}`
	for _, c := range []struct {
		status       int
		method, body string
	}{
		{204, "PATCH", operations(`{"op":"replace","path":"members","value":` + values(bob, gone) + `}`)},
		{200, "PUT", `{"displayName":"Admins","members":` + values(gone, bob) + `}`},
		{204, "PATCH", operations(`{"op":"add","path":"members","value":`+values(gone)+`}`, remove)},
		{204, "PATCH", operations(`{"op":"replace","path":"description","value":"d"}`, remove)},
		{204, "PATCH", operations(`{"op":"remove","path":"members[value eq 'ADA' or value eq \"` + gone + `\"]"}`)},
		{204, "PATCH", operations(`{"op":"remove","path":"members[value eq ADA].value"}`)},
		{204, "PATCH", operations(`{"op":"remove","value":{"members":[{"value":"ADA"}]}}`)},
		{400, "PATCH", operations(`{"op":"remove","path":"members[display eq \"Bob\"]"}`, remove)},
		{400, "PATCH", operations(`{"op":"remove","path":"members","value":[{"display":"Bob"},{"value":"ADA"}]}`)},
		{409, "PATCH", operations(`{"op":"replace","path":"displayName","value":"Taken"}`, remove)},
		{400, "PUT", `{"members":` + values(bob) + `}`},
	} {
		p.patch(204, group, `{"op":"add","path":"members","value":%s}`, values(ada, gone))
		p.wantRole("ada@corp.example", "admin")
		reply := p.send(c.status, c.method+" "+group, "%s", strings.ReplaceAll(c.body, "ADA", ada))
		if c.status >= 400 {
			reply.Want(c.status, "removals that could be read were applied")
		}
		p.wantRole("ada@corp.example", "member")
		p.wantRole("bob@corp.example", "admin")
	}
	p.ignored().Want(200, gone)
}

func TestAMemberOfTooManyGroupsHoldsUpNoOther(t *testing.T) {
	p := start(t)
	ada, bob, busy := p.addUser("ada@corp.example"), p.addUser("bob@corp.example"), p.addUser("busy@corp.example")
	for i := range 500 {
		p.addGroup(fmt.Sprint("g", i), busy)
	}
	group := "/Groups/" + p.addGroup("Admins", ada)
	p.patch(204, group, `{"op":"add","path":"members","value":%s},{"op":"remove","path":"members","value":%s}`, values(busy, bob), values(ada))
	p.has(p.send(200, "GET "+group, ""), "members.0.value", bob, "members.1", "")
	p.ignored().Want(200, "already in 500 groups")
}

// hangingUp is a table whose caller hangs up after some writes. Like DynamoDB, it then does no more for that caller.
type hangingUp struct {
	table.Table
	writesLeft atomic.Int64
	hangUp     context.CancelFunc
}

func (h *hangingUp) Write(ctx context.Context, ops ...table.Op) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	err := h.Table.Write(ctx, ops...)
	if h.writesLeft.Add(-1) == 0 {
		h.hangUp()
	}
	return err
}

// startHangingUp returns a provider, and a way to reach its groups as a caller who hangs up after so many writes.
func startHangingUp(t *testing.T) (*idp, func(writes int64) (context.Context, scim.Resources)) {
	h := &hangingUp{}
	p := connect(t, foyertest.Start(t, foyertest.Parts(func(parts *server.Parts) { h.Table, parts.Table = parts.Table, h })), "acme", corp)
	token := p.srv.Client().Key(p.srv.Acme.APIKey).Post(p.tokens, nil).Want(201).Field("secret")
	return p, func(writes int64) (context.Context, scim.Resources) {
		ctx, d, err := scim.Open(t.Context(), p.srv.Env, token)
		must.OK(p, err)
		ctx, h.hangUp = context.WithCancel(ctx)
		h.writesLeft.Store(writes)
		return ctx, d.Resources(resource.Group())
	}
}

func TestAGroupWhosePostWasCutShortIsFinishedByTheNext(t *testing.T) {
	p, groupsFor := startHangingUp(t)
	ids, members := make([]string, 200), make([]any, 200)
	for i := range ids {
		ids[i] = p.addUser(fmt.Sprintf("u%d@corp.example", i))
		members[i] = ids[i]
	}
	ctx, groups := groupsFor(3)
	if _, err := groups.Create(ctx, resource.Document{"displayName": "Admins", "members": members}); err == nil {
		t.Fatal("the request was not cut short")
	}
	p.send(409, "POST /Groups", `{"displayName":"Admins","externalId":"another"}`)
	// Meanwhile the first 150 have left the group at the provider.
	made := p.send(201, "POST /Groups", `{"displayName":"Admins","members":%s}`, values(ids[150:]...))
	p.has(made, "members.0.value", ids[150], "members.49.value", ids[199], "members.50", "")
	p.wantRole("u0@corp.example", "member")
	p.wantRole("u199@corp.example", "admin")
	p.has(p.send(200, "GET /Groups?count=0", ""), "totalResults", "1")
	p.send(409, "POST /Groups", `{"displayName":"Admins"}`)
}

func TestRolesFollowARenameWhoseCallerHangsUp(t *testing.T) {
	p, groupsFor := startHangingUp(t)
	id := p.addGroup("Admins", p.addUser("ada@corp.example"))
	ctx, groups := groupsFor(1)
	must.OK(p, groups.Replace(ctx, id, resource.Document{"displayName": "Staff"}))
	p.wantRole("ada@corp.example", "member")
}

// An organization's role change writes the most for each member, so its steps are the fullest.
func TestAFullStepOfAnOrganizationsMembersFitsInOneTransaction(t *testing.T) {
	p := startOrganization(t)
	ids := make([]string, 40)
	for i := range ids {
		ids[i] = p.addUser(fmt.Sprintf("u%d@corp.example", i))
	}
	group := p.addGroup("Admins", ids...)
	p.wantRole("u39@corp.example", "admin")
	p.send(204, "DELETE /Groups/"+group, "")
	p.wantRole("u39@corp.example", "member")
}
