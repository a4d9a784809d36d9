package costtest

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/infra/rigs/journey"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc/oidctest"
	"github.com/foyer-sso/foyer/shared/core/tenant"
)

// Crowd is one tenant's many users, each on a network of their own, in a Foyer whose table is metered.
type Crowd struct {
	*journey.Site
	Server *foyertest.Server
	Meter  Meter

	via      journey.Connection
	provider *oidctest.Provider
}

// StartCrowd turns on the customers' audit log, which gives most events one more index entry.
func StartCrowd(t testing.TB) *Crowd {
	c := &Crowd{}
	c.Server = foyertest.Start(t, foyertest.Parts(c.Meter.Wrap), foyertest.Setting("FOYER_TRUSTED_PROXIES", "127.0.0.1"))
	c.Site = journey.At(t, c.Server.URL, c.Server.Demo, c.Server.Clock.Now)
	c.Admin(http.MethodPatch, "", journey.Object{"organizationPortal": journey.Object{"parts": []any{tenant.PartAudit}}}).Want(http.StatusOK)
	c.provider = oidctest.Start(t, c.Server.Clock.Now)
	c.via = c.connect("people.example", journey.Object{
		"protocol": "oidc", "issuerUrl": c.provider.URL, "clientId": oidctest.ClientID, "clientSecret": oidctest.ClientSecret,
	})
	return c
}

// connect gives the sample customer a connection, whose group Admins gives a role.
func (c *Crowd) connect(domain string, settings journey.Object) journey.Connection {
	return c.Connect(domain, foyertest.Merged(settings, journey.Object{
		"organizationId": c.Acme.CustomerID, "roleMappings": journey.Object{"Admins": "admin"},
	}))
}

const userAgent = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36 Edg/141.0.0.0"

// BrowserOf returns a new browser on the network of the user with this number.
func (c *Crowd) BrowserOf(user int) *foyertest.Client {
	return c.Browser().With("User-Agent", userAgent).With("X-Forwarded-For", fmt.Sprintf("2001:db8:%x::1", user))
}

// LogIn signs a user in by a customer's OIDC connection, and returns the tokens of the code flow that follows.
func (c *Crowd) LogIn(user int) *foyertest.Reply {
	browser := c.BrowserOf(user)
	person := oidctest.Person(fmt.Sprintf("person%d@%s", user, c.via.Domain))
	browser.Get(c.provider.Authorize(browser.Get(c.via.LoginURL).Location().String(), person).String())
	return c.Tokens(browser)
}

// Directory makes a customer's SCIM directory with so many users, each with a name, a title and an address. Its group Admins gives a role.
func (c *Crowd) Directory(users int) (scim *foyertest.Client, ids []string) {
	// Nothing dials its server.
	scim = c.SCIM(c.connect("corp.example", journey.Object{"protocol": "ldap", "ldapUrl": "ldaps://localhost:1", "ldapSearchBase": "dc=corp"}))
	for i := range users {
		email := fmt.Sprintf("given.family%d@corp.example", i)
		user := journey.SCIMUser(email)
		user["externalId"], user["displayName"], user["title"] = fmt.Sprintf("00000000-0000-4000-8000-%012d", i), "Given Family", "Account manager"
		user["name"] = journey.Object{"formatted": "Given Family", "givenName": "Given", "familyName": "Family"}
		user["emails"] = []journey.Object{{"value": email, "type": "work", "primary": true}}
		ids = append(ids, scim.Post("/scim/v2/Users", user).Want(http.StatusCreated).Field("id"))
	}
	return scim, ids
}

// MemberChange is the body of a PATCH that adds users to a group, or removes them.
func MemberChange(op string, ids []string) journey.Object {
	members := make([]journey.Object, len(ids))
	for i, id := range ids {
		members[i] = journey.Object{"value": id}
	}
	return journey.Object{
		"schemas":    []string{"urn:ietf:params:scim:api:messages:2.0:PatchOp"},
		"Operations": []journey.Object{{"op": op, "path": "members", "value": members}},
	}
}

// Paced runs a change as on AWS, where a large one waits for its turns. Only those waits move the clock.
// It returns how long the change took, its Bill, and the most write units that one key took in one second.
func (c *Crowd) Paced(change func()) (took time.Duration, whole Bill, peak int) {
	var mu sync.Mutex
	clock := c.Server.Clock
	began := clock.Now()
	endSecond := func() {
		second := c.Meter.Take()
		whole.add(second)
		peak = max(peak, slices.Max(append(slices.Collect(maps.Values(second.KeyWrites)), 0)))
	}
	c.Server.Env.DB.Pace(func(_ context.Context, until time.Time) error {
		mu.Lock()
		defer mu.Unlock()
		if until.Sub(began)/time.Second > clock.Now().Sub(began)/time.Second {
			endSecond()
		}
		clock.Advance(max(until.Sub(clock.Now()), 0))
		return nil
	})
	defer c.Server.Env.DB.Pace(nil)
	c.Meter.Take()
	change()
	endSecond()
	return clock.Now().Sub(began), whole, peak
}
