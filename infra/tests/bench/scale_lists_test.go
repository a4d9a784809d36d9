//go:build bench

package bench

import (
	"cmp"
	"log"
	"net/http"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/infra/rigs/foyertest"
	"github.com/foyer-sso/foyer/shared/web"
)

// area is what one kind of caller can read. Its paths come from the routes, so that a new list is measured without being named here.
type area struct {
	name     string
	prefixes []string
	// narrowed are searches and filters.
	narrowed []string
	client   func(*served) *foyertest.Client
}

const (
	inTenant  = "/api/admin/tenants/{tenant}"
	inConsole = "/console/tenants/{tenant}"
	// firstUser is the oldest, and so the last that a filter on a log would reach.
	firstUser = "user0@acme.example"
)

var areas = []area{
	{"The admin API", []string{"/api/admin/"}, []string{
		inTenant + "/users?q=bench", inTenant + "/users?q=" + firstUser, inTenant + "/users?email=" + firstUser,
		inTenant + "/organizations?q=customer", inTenant + "/organizations?q=northern", inTenant + "/organizations?number=ACME-1001",
		inTenant + "/sessions?userId={users}",
		inTenant + "/audit-events?email=" + firstUser, inTenant + "/audit-events?userId={users}", inTenant + "/audit-events?type=invitation.created",
		inTenant + "/traces?email=" + firstUser, inTenant + "/traces?outcome=failed", inTenant + "/traces?connectionId={connections}",
		inTenant + "/api-keys?organizationId={organizations}", inTenant + "/setup-links?organizationId={organizations}",
		inTenant + "/webhooks/{id}/deliveries?status=failed", "/api/admin/administrators?q=admins",
	}, func(s *served) *foyertest.Client { return s.Foyer.Bearer(s.Demo.OperatorKey) }},
	{"The console", []string{"/console"}, []string{
		inConsole + "/users?q=bench", inConsole + "/users?q=" + firstUser, inConsole + "/organizations?q=customer",
	}, func(s *served) *foyertest.Client {
		browser := s.Browser()
		browser.Get("/console").Follow().LogIn(s.Demo.Operator.Email, s.Demo.Operator.Password)
		return browser
	}},
	{"The portal, the account and the launcher", []string{"/organization", "/account", "/launcher"}, nil, (*served).owner},
	{"The portal's API", []string{"/api/organization"}, nil, func(s *served) *foyertest.Client {
		return s.Foyer.Bearer(s.Tokens(s.owner()).Field("access_token"))
	}},
	{"The connection API", []string{"/v1/sso/"}, nil, func(s *served) *foyertest.Client { return s.Foyer.Bearer(s.Acme.APIKey) }},
	{"SCIM", []string{"/scim/v2/Users", "/scim/v2/Groups"}, []string{
		"/scim/v2/Users?filter=userName+eq+%22n1a@scim.example%22", "/scim/v2/Groups?filter=displayName+eq+%22n1a%22", "/scim/v2/Users?startIndex=20&count=100",
	}, func(s *served) *foyertest.Client { return s.Foyer.Bearer(s.scimToken) }},
	{"A product's API", nil, []string{
		"/api/v1/internal/catalog?org_id={organizations}", "/v1/quota?org_id={organizations}", "/v1/workspace-records?org_id={organizations}",
	}, func(s *served) *foyertest.Client { return s.Product() }},
}

// owner is the browser of the sample customer's owner.
func (s *served) owner() *foyertest.Client {
	return s.Browser().LogIn(s.Acme.ID, s.Acme.User.Email, s.Acme.User.Password)
}

func (a area) paths(routes []web.Route) (paths []string) {
	for _, route := range routes {
		inArea := slices.ContainsFunc(a.prefixes, func(prefix string) bool { return strings.HasPrefix(route.Path, prefix) })
		// The export of a log is as long as the log, and a user may ask for their own only a few times.
		if inArea && route.Method == http.MethodGet && !strings.Contains(route.Path, "events/export") && route.Path != "/account/export" {
			paths = append(paths, route.Path)
		}
	}
	return append(paths, a.narrowed...)
}

// reader reads an area of one deployment.
type reader struct {
	client *foyertest.Client
	ids    map[string]string
	// bytes is the length of the last reply.
	bytes int
}

func (a area) open(s *served) *reader { return &reader{client: a.client(s), ids: s.ids} }

// fill gives each wildcard the id of the kind that the segment before it names. In a query, the wildcard names the kind.
func (r *reader) fill(pattern string) string {
	path, query, _ := strings.Cut(pattern, "?")
	segments := strings.Split(path, "/")
	for i, segment := range segments {
		if strings.HasPrefix(segment, "{") {
			segments[i] = cmp.Or(r.ids[segments[i-1]], "none")
		}
	}
	for kind, id := range r.ids {
		query = strings.ReplaceAll(query, "{"+kind+"}", id)
	}
	return strings.Join(segments, "/") + "?" + query
}

// has is false for a route that the crowd has no record for, and for one that only redirects.
func (r *reader) has(pattern string) bool {
	reply := r.client.Get(r.fill(pattern))
	if reply.StatusCode != http.StatusOK {
		log.Printf("not measured: %s answers %d", pattern, reply.StatusCode)
	}
	return reply.StatusCode == http.StatusOK
}

func (r *reader) step(pattern string) func() {
	address := r.fill(pattern)
	return func() { r.bytes = len(r.client.Get(address).Want(http.StatusOK).Text) }
}
