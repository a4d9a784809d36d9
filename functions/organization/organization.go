// Package organization is the customer's portal, where an organization's owners and admins run it for
// themselves: the pages under /organization (page.go), and the same as JSON under /api/organization (api.go).
//
// A plain member reaches one part alone, for their own API keys (personalkeys.go).
//
// Each part of it has a file of its own, and a page of the same name.
package organization

import (
	"context"
	"embed"
	"net/http"

	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/page"
)

//go:embed pages
var pageFiles embed.FS

// parts lists them in the order of the portal's tabs.
func parts() []part {
	return []part{
		membersPart(),
		invitationsPart(),
		domainsPart(),
		ssoPart(),
		securityPart(),
		applicationsPart(),
		machinesPart(),
		personalKeysPart(),
		auditPart(),
		tracesPart(),
	}
}

// part is one tab of the portal, and its share of the API. Nothing in it is reached unless the tenant has turned it on.
type part struct {
	// name is also the end of its path, and the name of its template.
	name tenant.Part
	// title and lead are English, marked with page.Text.
	title, lead string
	// show returns what the template finds in .Data.
	show func(*visit) (any, error)
	// actions are its forms, by the value of their field "action".
	actions map[string]action
	api     []operation
}

type handlers struct {
	env   *app.Env
	pages *page.Kit
	parts []part
}

// Routes returns the function's routes.
func Routes(env *app.Env) []web.Route {
	h := handlers{env, page.New(pageFiles), parts()}
	return append(h.pageRoutes(), h.apiRoutes()...)
}

// call is a request by a member, in the organization that their session or token is in.
type call struct {
	context.Context //nolint:containedctx // It lasts for one request.
	env             *app.Env
	r               *http.Request
	live            *session.Live
	actor           manage.Actor
	orgID           string
}

// enter admits the session to one part of the portal or, if name is empty, to any that is on.
func (h handlers) enter(r *http.Request, live *session.Live, name tenant.Part) (call, error) {
	actor, err := manage.InPortal(h.env, live, name)
	if err != nil {
		return call{}, err
	}
	return call{Context: live.Act(r.Context()), env: h.env, r: r, live: live, actor: actor, orgID: live.Org.ID}, nil
}

// isAdmin reports whether the caller is an owner or an admin, and not a plain member.
func (c call) isAdmin() bool { return c.actor.OrganizationID() != "" }
