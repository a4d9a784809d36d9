package auth

import (
	"cmp"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

const consolePath = "/console"

var (
	errNoWorkspace = fault.New(fault.Invalid, "%s", page.Text("enter your workspace ID")).WithDetail("field", "tenant_id")
	errWorkspace   = fault.New(fault.NotFound, "%s", page.Text("there is no workspace with that ID")).WithDetail("field", "tenant_id")
)

// visit is a request for one of the pages that lead to a session.
type visit struct {
	handlers
	w http.ResponseWriter
	r *http.Request
	// tenant is nil until the visitor has named one that exists; typed is what was named.
	tenant *tenant.Tenant
	typed  string
	// carried are the parameters that go from each page to the next.
	carried   url.Values
	returning returning
}

// visiting serves a page with a visit.
func (h handlers) visiting(step func(*visit) error) web.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		v, err := h.visit(w, r)
		if err != nil {
			return err
		}
		return step(v)
	}
}

func (h handlers) visit(w http.ResponseWriter, r *http.Request) (*visit, error) {
	query := r.URL.Query()
	v := &visit{handlers: h, w: w, r: r, carried: keep(query, "continue", "client_id", "redirect_uri", "state", "ui_locales")}
	if !isContinuation(v.carried.Get("continue")) {
		v.carried.Del("continue")
	}
	if query.Get("prompt") == "login" {
		v.carried.Set("prompt", "login")
	}
	var err error
	if v.typed, err = web.AgreeOnTenant(tenantID(query.Get("tenant_id")), tenantID(r.PostForm.Get("tenant_id"))); err != nil {
		return nil, err
	}
	if err := v.enter(v.typed); !errors.Is(err, tenant.ErrNotFound) {
		return v, err
	}
	return v, nil
}

// enter makes the visit one to a tenant.
func (v *visit) enter(id string) (err error) {
	if v.tenant, err = tenant.GetOrAdmins(v.r.Context(), v.env.DB.Tenant(id)); err == nil {
		v.carried.Set("tenant_id", id)
	}
	return err
}

func tenantID(typed string) string { return valid.Lower(strings.TrimSpace(typed)) }

// isContinuation wants a path as a program encodes it, since it goes into a header as it is.
func isContinuation(path string) bool {
	return len(path) <= browser.MaxContinue && valid.IsLocalPath(path) && !strings.ContainsFunc(path, func(c rune) bool { return c > '~' })
}

func (v *visit) space() store.Space { return v.env.DB.Tenant(v.tenant.ID) }

// ready says why nobody can sign in on this visit, if nobody can.
func (v *visit) ready() error {
	switch {
	case v.tenant == nil && v.typed == "":
		return errNoWorkspace
	case v.tenant == nil:
		return errWorkspace
	case v.returnURI() != "" && !client.OnTenantOrigin(v.tenant, v.returnURI()):
		return client.ErrRedirect
	}
	return nil
}

// returnURI is a redirect_uri that has no client. It gets the browser back, and no code or token.
func (v *visit) returnURI() string {
	if v.carried.Has("continue") {
		return ""
	}
	return v.carried.Get("redirect_uri")
}

// next is the local path that follows the sign-in. For a returnURI it is the login page, which checks it again.
func (v *visit) next() string {
	switch {
	case v.returnURI() != "":
		return web.WithQuery(browser.LoginPath, keep(v.carried, "tenant_id", "redirect_uri", "state"))
	case v.tenant != nil && v.tenant.ID == tenant.Admins:
		return cmp.Or(v.carried.Get("continue"), consolePath)
	}
	return cmp.Or(v.carried.Get("continue"), browser.AccountPath)
}

// link is another page of the same visit, with further parameters as names and values.
func (v *visit) link(path string, more ...string) string {
	query := maps.Clone(v.carried)
	for pair := range slices.Chunk(more, 2) {
		if pair[1] != "" {
			query.Set(pair[0], pair[1])
		}
	}
	return web.WithQuery(path, query)
}

func (v *visit) locale() string { return page.Locale(v.r, "", v.brand().Locale) }

func (v *visit) brand() page.Brand {
	if v.tenant == nil {
		return page.Brand{}
	}
	return browser.Brand(v.tenant)
}

func (v *visit) render(name string, view page.View) error {
	view.Brand, view.Err = v.brand(), forPeople(view.Err)
	return v.pages.Render(v.env, v.w, v.r, name, view)
}

func (v *visit) redirect(location string) error { return web.Redirect(v.w, v.r, location) }

// keep returns the first value of each of the named parameters that has one.
func keep(query url.Values, names ...string) url.Values {
	kept := url.Values{}
	for _, name := range names {
		if value := query.Get(name); value != "" {
			kept.Set(name, value)
		}
	}
	return kept
}
