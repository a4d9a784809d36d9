package organization

import (
	"cmp"
	"encoding/base64"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// returnCookie remembers the application's page that the user came from.
const returnCookie = "foyer_return"

var (
	errNoAction          = fault.New(fault.Invalid, "%s", page.Text("this page has no such form"))
	errOtherOrganization = fault.New(fault.Conflict, "%s",
		page.Text("you have switched to another organization since this page was opened, so nothing was changed")).WithCode("OTHER_ORGANIZATION")
)

// action is one of a part's forms. Its texts are English, marked with page.Text.
type action struct {
	do func(*visit) error
	// notice reports its success.
	notice string
	// confirm, if set, is asked first. Its %s is the form's field "about".
	confirm string
}

// visit is a call from a browser.
type visit struct {
	call
	h    handlers
	w    http.ResponseWriter
	part part
	// revealed are shown once, after the action that made them.
	revealed []page.Option
	// next is where an action leads, if not back to its part.
	next string
}

// frame is the dot of every template.
type frame struct {
	// Data is the part's own.
	Data         any
	Organization string
	App, Back    string
	Tabs         []tab
	// Path is the part's, and Here is where its forms post.
	Path, Here string
	Revealed   []page.Option
}

type tab struct {
	Title, Href string
	Current     bool
}

// question is the Data of the page that asks before an action.
type question struct {
	Text, About string
	Fields      url.Values
}

func (p part) path() string { return browser.OrganizationPath + "/" + string(p.name) }

func (h handlers) pageRoutes() []web.Route {
	route := func(method, path string, p part, do func(*visit) error) web.Route {
		return web.Route{Method: method, Path: path, Access: web.Browser, Page: true, Errors: h.pages.Errors, Handle: h.visiting(p, do)}
	}
	routes := []web.Route{route(http.MethodGet, browser.OrganizationPath, part{}, (*visit).home)}
	for _, p := range h.parts {
		routes = append(routes, route(http.MethodGet, p.path(), p, (*visit).show))
		if len(p.actions) > 0 {
			post := route(http.MethodPost, p.path(), p, (*visit).submit)
			post.Actions = slices.Sorted(maps.Keys(p.actions))
			routes = append(routes, post)
		}
	}
	return routes
}

func (h handlers) visiting(p part, do func(*visit) error) web.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		if r.Method == http.MethodPost {
			if err := page.ReadForm(h.env, r); err != nil {
				return err
			}
		}
		named := valid.Lower(r.URL.Query().Get("tenant_id"))
		if !valid.IsSlug(named) { // Administrators have no organization.
			named = ""
		}
		live, err := browser.SessionIn(h.env, r, named)
		if errors.Is(err, session.ErrEnded) {
			return web.Redirect(w, r, browser.LoginURL(named, r.URL.RequestURI()))
		} else if err != nil {
			return err
		}
		c, err := h.enter(r, live, p.name)
		if err == nil {
			err = do(&visit{call: c, h: h, w: w, part: p})
		}
		if fault.Refused(err) {
			h.pages.BrandedErrors(browser.Brand(live.Tenant))(w, r, fault.From(err))
			return nil
		}
		return err
	}
}

// on lists the parts that the tenant has turned on, and that the visitor may enter.
func (v *visit) on() []part {
	return slices.DeleteFunc(slices.Clone(v.h.parts), func(p part) bool {
		_, err := manage.InPortal(v.env, v.live, p.name)
		return err != nil
	})
}

func (c call) has(name tenant.Part) bool { return c.live.Tenant.OrganizationPortal.Has(name) }

// home is the first part that is on.
func (v *visit) home() error {
	on := v.on()
	if len(on) == 0 {
		return errNoAction
	}
	v.part = on[0]
	return v.show()
}

func (v *visit) show() error {
	v.live.Touch(v)
	return v.render(v.part.actions[v.r.URL.Query().Get("done")].notice, nil)
}

func (v *visit) locale() string { return page.Locale(v.r, "", v.live.Tenant.Locale) }

func (v *visit) field(name string) string { return v.r.PostForm.Get(name) }

func (v *visit) flag(name string) bool { return v.field(name) != "" }

// reveal shows a secret once, above the page that follows the action. The label is English, marked with page.Text.
func (v *visit) reveal(label, value string) {
	v.revealed = append(v.revealed, page.Option{Label: label, Value: value})
}

func (v *visit) submit() error {
	name := v.field("action")
	a, known := v.part.actions[name]
	switch drawnFor := v.r.URL.Query().Get("organization"); {
	case !known:
		return errNoAction
	case drawnFor != "" && drawnFor != v.orgID:
		return errOtherOrganization
	case a.confirm != "" && !v.flag("confirmed"):
		return v.ask(a)
	}
	switch err := a.do(v); {
	case err != nil:
		return v.render("", err)
	case len(v.revealed) > 0:
		return v.render(a.notice, nil)
	}
	return web.Redirect(v.w, v.r, cmp.Or(v.next, v.part.path()+"?done="+name))
}

func (v *visit) ask(a action) error {
	// The question is out of date if anything changes that the part's page reads.
	if _, err := v.part.show(v); err != nil {
		return err
	}
	fields := maps.Clone(v.r.PostForm)
	for _, name := range []string{web.CSRFField, web.DrawnField, "confirmed"} {
		delete(fields, name)
	}
	return v.draw("confirm", page.View{Title: "Are you sure?"}, question{a.confirm, valid.Clip(v.field("about"), valid.MaxEmail), fields})
}

func (v *visit) render(notice string, refusal error) error {
	data, err := v.part.show(v)
	if err != nil {
		return err
	}
	return v.draw(string(v.part.name), page.View{Title: v.part.title, Lead: v.part.lead, Notice: notice, Err: refusal}, data)
}

func (v *visit) draw(template string, view page.View, data any) error {
	view.Layout, view.Brand, view.ReadOnly = page.Wide, browser.Brand(v.live.Tenant), v.actor.IsReadOnly()
	f := frame{
		Data: data, Organization: v.live.Org.Name, App: view.Brand.Title, Back: v.back(),
		Path: v.part.path(), Here: v.part.path() + "?organization=" + v.orgID, Revealed: v.revealed,
	}
	for _, p := range v.on() {
		f.Tabs = append(f.Tabs, tab{p.title, p.path(), p.name == v.part.name})
	}
	view.Data = f
	return v.h.pages.Render(v.env, v.w, v.r, template, view)
}

// back is the application's page that sent the user here with return_to, if it is on one of the tenant's hosts.
func (v *visit) back() string {
	t := v.live.Tenant
	allowed := func(address string) bool {
		return address != "" && len(address) <= valid.MaxURL && client.OnTenantOrigin(t, address)
	}
	if asked := v.r.URL.Query().Get("return_to"); allowed(asked) {
		web.SetCookie(v.env.Settings, v.w, returnCookie, base64.RawURLEncoding.EncodeToString([]byte(asked)), v.live.BrowserExpires.Sub(v.live.Space.Now()))
		return asked
	}
	if kept, err := base64.RawURLEncoding.DecodeString(web.Cookie(v.env.Settings, v.r, returnCookie)); err == nil && allowed(string(kept)) {
		return string(kept)
	}
	return cmp.Or(t.ApplicationURL, t.PortalURL)
}
