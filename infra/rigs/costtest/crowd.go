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
	"github.com/foyer-sso/foyer/shared/core/tenant"
)

// Crowd is one tenant's many users, each on a network of their own, in a Foyer whose table is metered.
type Crowd struct {
	*journey.Site
	Server *foyertest.Server
	Meter  Meter

	// Domain is that of the addresses which the tenant's OIDC connection signs in.
	Domain     string
	atProvider func(*foyertest.Client, string) string
}

// StartCrowd turns on the customers' audit log, which gives most events one more index entry.
func StartCrowd(t testing.TB) *Crowd {
	c := &Crowd{}
	c.Server = foyertest.Start(t, foyertest.Parts(c.Meter.Wrap), foyertest.Setting("FOYER_TRUSTED_PROXIES", "127.0.0.1"))
	c.Site = journey.At(t, c.Server.URL, c.Server.Demo, c.Server.Clock.Now)
	c.Admin(http.MethodPatch, "", journey.Object{"organizationPortal": journey.Object{"parts": []any{tenant.PartAudit}}}).Want(http.StatusOK)
	via, atProvider := c.OIDC()
	c.Domain, c.atProvider = via.Domain, atProvider
	return c
}

const userAgent = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/141.0.0.0 Safari/537.36 Edg/141.0.0.0"

// BrowserOf returns a new browser on the network of the user with this number.
func (c *Crowd) BrowserOf(user int) *foyertest.Client {
	return c.Browser().With("User-Agent", userAgent).With("X-Forwarded-For", fmt.Sprintf("2001:db8:%x::1", user))
}

// LogIn signs a user in by the OIDC connection, and returns the tokens of the code flow that follows.
func (c *Crowd) LogIn(user int) *foyertest.Reply {
	browser := c.BrowserOf(user)
	browser.Get(c.atProvider(browser, fmt.Sprintf("person%d@%s", user, c.Domain)))
	return c.Tokens(browser)
}

// Directory makes a customer's SCIM directory with so many users, as Entra ID sends them. Its group Admins gives a role.
func (c *Crowd) Directory(users int) (scim *foyertest.Client, ids []string) {
	var via journey.Connection
	c.Foyer.Bearer(c.Acme.APIKey).Post("/v1/sso/connections", journey.Object{
		"name": "Corp", "domains": []string{"corp.example"}, "organizationId": c.Acme.CustomerID, "roleMappings": journey.Object{"Admins": "admin"},
		"protocol": "ldap", "ldapUrl": "ldaps://localhost:1", "ldapSearchBase": "dc=corp", // Nothing dials it.
	}).Want(http.StatusCreated).Decode(&via.View)
	scim = c.SCIM(via)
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
