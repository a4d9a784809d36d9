package organization

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web"
)

const apiPath = "/api/organization"

var (
	errNoToken = fault.New(fault.Unauthenticated, "send the user's access token as a bearer token")
	errClient  = fault.New(fault.Forbidden, "this token's client may not manage organizations: it must be first-party, and in the tenant's organizationPortal.clients").
			WithCode("CLIENT_NOT_ALLOWED")
)

// operation is one route of the JSON API.
type operation struct {
	// pattern is a method, and a path below apiPath.
	pattern string
	doc     web.Doc
	do      func(call) (any, error)
}

// none stands for a body or a reply that an operation does not have.
type none struct{}

// op declares an operation that decodes its body into In, and replies with Out.
func op[In, Out any](pattern, summary string, do func(call, In) (Out, error)) operation {
	o := operation{pattern: pattern, doc: web.Doc{Summary: summary, Body: *new(In), Reply: *new(Out)}}
	_, bodiless := o.doc.Body.(none)
	if bodiless {
		o.doc.Body = nil
	}
	if _, silent := o.doc.Reply.(none); silent {
		o.doc.Reply, o.doc.Status = nil, http.StatusNoContent
	}
	o.do = func(c call) (any, error) {
		var in In
		if !bodiless {
			if err := web.ReadJSON(c.r, &in); err != nil {
				return nil, err
			}
		}
		return do(c, in)
	}
	return o
}

// created makes the status of success 201.
func (o operation) created() operation {
	o.doc.Status = http.StatusCreated
	return o
}

// list is a page of a listing.
type list[T any] struct {
	Items []*T   `json:"items"`
	Next  string `json:"next,omitempty" doc:"The cursor of the next page. A page may be short, or empty, and still have one."`
}

// listOp declares a paged listing. The query names its parameters beside cursor and limit.
func listOp[T any](pattern, summary string, do func(call, store.Range) (store.Page[T], error), query ...string) operation {
	o := op(pattern, summary, func(c call, _ none) (list[T], error) { return listed(c, do) })
	o.doc.Query = slices.Concat(query, []string{"cursor", "limit"})
	return o
}

// listed returns the page that the request asks for.
func listed[T any](c call, do func(call, store.Range) (store.Page[T], error)) (list[T], error) {
	r, err := web.Paging(c.r)
	if err != nil {
		return list[T]{}, err
	}
	page, err := do(c, r)
	return list[T]{append([]*T{}, page.Items...), page.Next}, err
}

type ownOrganization struct {
	ID    string        `json:"id"`
	Name  string        `json:"name"`
	Role  string        `json:"role" doc:"The caller's."`
	Roles []string      `json:"roles" doc:"Those that the caller may give."`
	Parts []tenant.Part `json:"parts" doc:"What the tenant has turned on."`
}

func (h handlers) apiRoutes() []web.Route {
	routes := []web.Route{h.apiRoute("", op("GET ", "Get the caller's organization, and what they may do in it", func(c call, _ none) (ownOrganization, error) {
		return ownOrganization{c.orgID, c.live.Org.Name, c.live.Role, c.grantable(), c.live.Tenant.OrganizationPortal.Parts}, nil
	}))}
	for _, p := range h.parts {
		for _, o := range p.api {
			routes = append(routes, h.apiRoute(p.name, o))
		}
	}
	return web.CrossOrigin(routes...)
}

func (h handlers) apiRoute(name tenant.Part, o operation) web.Route {
	method, path, _ := strings.Cut(o.pattern, " ")
	return web.Route{
		Method: method, Path: apiPath + path, Access: web.AccessToken, Errors: web.APIErrors, Doc: o.doc,
		Handle: func(w http.ResponseWriter, r *http.Request) error {
			c, err := h.bearer(r, name)
			if err != nil {
				return err
			}
			reply, err := o.do(c)
			switch {
			case err != nil:
				return err
			case o.doc.Status == http.StatusNoContent:
				w.WriteHeader(http.StatusNoContent)
				return nil
			}
			return web.JSON(w, cmp.Or(o.doc.Status, http.StatusOK), reply)
		},
	}
}

// bearer takes only the tokens of clients that the tenant has named. Being first-party is
// not enough: every product that a user signs in to would then be able to run their organization.
func (h handlers) bearer(r *http.Request, name tenant.Part) (call, error) {
	if web.Bearer(r) == "" {
		return call{}, errNoToken
	}
	b, err := grant.Check(r.Context(), h.env, web.Bearer(r))
	if err != nil {
		return call{}, err
	}
	if _, err := web.AgreeOnTenant(b.Tenant.ID, web.HostTenant(h.env.Settings, r)); err != nil {
		return call{}, err
	}
	c, err := h.enter(r, b.Live, name)
	if err == nil && (!b.Client.FirstParty || !slices.Contains(b.Tenant.OrganizationPortal.Clients, b.Client.ID)) {
		return call{}, errClient
	}
	return c, err
}

// viewed turns a page of records into one of their views.
func viewed[T, V any](page store.Page[T], view func(*T) *V) store.Page[V] {
	views := store.Page[V]{Next: page.Next}
	for _, item := range page.Items {
		views.Items = append(views.Items, view(item))
	}
	return views
}

// failed drops the result of a change that a form has no use for.
func failed[T any](_ T, err error) error { return err }
