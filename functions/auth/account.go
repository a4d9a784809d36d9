package auth

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory/catalog"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// shownSessions bounds the page. "Sign out everywhere else" reaches the rest.
const shownSessions = 50

// account is a visit by someone who is signed in.
type account struct {
	*visit
	live *session.Live
}

type accountPage struct {
	// For is the query that keeps an administrator on the administrators' side.
	For                  string
	Name, Email, Initial string
	Door                 string
	Home                 *link
	Organizations        []organizationRow
	Profile              *profilePanel
	Security             *securityPanel
	Linked               *socialPanel
	Applications         []applicationRow
	Sessions             []sessionRow
	Data                 *dataPanel
}

type organizationRow struct {
	ID, Name, Number, Role string
	Current                bool
	// Portal is set for the current one, if the user may manage it.
	Portal string
	// Keys is set for the current one, if the user can have API keys of their own there.
	Keys string
}

type sessionRow struct {
	ID, Browser, OS, Place string
	Active                 time.Time
	Current                bool
	// Offline names the application whose offline grant the row is. Such a row is no device.
	Offline string
}

func (h handlers) signedIn(handle func(account) error) web.Handler {
	return h.visiting(func(v *visit) error {
		live, err := browser.SessionIn(v.env, v.r, v.typed)
		if errors.Is(err, session.ErrEnded) {
			return v.redirect(web.WithQuery(browser.LoginURL(v.typed, v.returnPath()), keep(v.carried, "ui_locales")))
		} else if err != nil {
			return err
		}
		v.tenant, v.carried = live.Tenant, keep(v.carried, "ui_locales")
		if live.Tenant.ID == tenant.Admins {
			v.carried.Set("tenant_id", tenant.Admins)
		}
		return handle(account{v, live})
	})
}

// returnPath is where to come back to after signing in. A post is not repeated.
func (v *visit) returnPath() string {
	path := v.r.URL.Path
	if v.r.Method != http.MethodGet {
		path = browser.AccountPath
	}
	return web.WithQuery(path, keep(v.carried, "tenant_id", "ui_locales"))
}

// signInAgain asks for a new login, which goes on to the local path next. The login page has a text for each value of why.
func (a account) signInAgain(next, why string) error {
	return a.redirect(a.link(browser.LoginPath,
		"tenant_id", a.tenant.ID, "continue", next, "login_hint", a.live.User.Email, "prompt", "login", "error", why))
}

// done ends a change: on the account page, with its notice or its refusal.
func (a account) done(what string, err error) error {
	if err != nil {
		return a.page(err)
	}
	return a.redirect(a.link(browser.AccountPath, "done", what))
}

func (a account) show() error {
	a.live.Touch(a.r.Context())
	return a.page(nil)
}

func (a account) page(refusal error) (err error) {
	u := a.live.User
	p := accountPage{
		For: a.link(""), Name: cmp.Or(u.Name, u.Label()), Email: u.Email, Door: a.live.Door.Spec().SignedIn,
		Initial: page.Brand{Title: cmp.Or(u.Name, u.Label())}.Initial(), Profile: a.profile(),
	}
	if p.Home, err = a.home(); err != nil {
		return err
	}
	if p.Organizations, err = a.organizations(); err != nil {
		return err
	}
	if p.Security, err = a.security(); err != nil {
		return err
	}
	p.Linked, p.Data = a.linked(), a.data()
	if p.Applications, err = a.applications(p.Organizations); err != nil {
		return err
	}
	if p.Sessions, err = a.sessions(); err != nil {
		return err
	}
	return a.render("account", page.View{Layout: page.Wide, Title: "Your account", Notice: notice(a.r.URL.Query()), Err: refusal, Data: p})
}

// home is where the user works, if Foyer knows of such a place.
func (a account) home() (*link, error) {
	if a.tenant.ID == tenant.Admins {
		return &link{page.Text("Console"), consolePath}, nil
	}
	products, err := catalog.Offered(a.r.Context(), a.live.Space)
	switch {
	case len(products) > 0:
		return &link{page.Text("Your apps"), browser.LauncherPath}, nil
	case a.tenant.PortalURL != "":
		return &link{page.Text("Portal"), a.tenant.PortalURL}, err
	}
	return nil, err
}

func (a account) organizations() ([]organizationRow, error) {
	orgs, err := a.live.Organizations(a.r.Context())
	var rows []organizationRow
	for _, o := range orgs {
		row := organizationRow{ID: o.ID, Name: o.Name, Role: roleName(a.live.User.Seat(o.ID).Role), Current: o.ID == a.live.OrgID}
		if _, err := manage.InPortal(a.env, a.live, ""); row.Current && err == nil {
			row.Portal = browser.OrganizationPath
		}
		if _, err := manage.InPortal(a.env, a.live, tenant.PartPersonalKeys); row.Current && err == nil {
			row.Keys = browser.OrganizationPath + "/" + string(tenant.PartPersonalKeys)
		}
		if o.Number != o.ID {
			row.Number = o.Number
		}
		rows = append(rows, row)
	}
	return rows, err
}

func (a account) sessions() ([]sessionRow, error) {
	others, err := a.live.Others(a.r.Context())
	var rows []sessionRow
	for _, s := range slices.Concat([]*session.Session{a.live.Session}, others[:min(len(others), shownSessions)]) {
		place := slices.DeleteFunc([]string{s.City, s.Country, s.IP}, func(part string) bool { return part == "" })
		device := s.Device()
		row := sessionRow{
			ID: s.ID, Browser: device.Browser, OS: device.OS, Place: strings.Join(place, ", "), Active: s.LastActivity, Current: s.ID == a.live.ID,
		}
		if s.Offline != nil {
			c, err := client.FindAny(a.r.Context(), a.env, s.Offline.ClientID)
			if err != nil {
				return nil, err
			}
			if c == nil {
				continue
			}
			row.Offline = c.Name
		}
		rows = append(rows, row)
	}
	return rows, err
}

// signOut does without signedIn: a cookie that opens nothing may be that of a session which still has clients.
func (v *visit) signOut() error {
	id := v.typed
	if live, _ := browser.SessionIn(v.env, v.r, id); live != nil { // Only to choose the login page.
		id = live.Tenant.ID
	}
	return browser.Leave(v.env, v.w, v.r, id, web.WithQuery(browser.LoginURL(id, ""), url.Values{"done": {"signed-out"}}))
}

func (a account) switchOrganization() error {
	err := a.live.Switch(a.r.Context(), a.r.PostForm.Get("id"))
	if err == nil {
		err = browser.Renew(a.env, a.w, a.r, a.live)
	}
	return a.done("", err)
}

func (a account) endSession() error {
	_, err := a.live.EndOwn(a.r.Context(), a.r.PostForm.Get("id"))
	return a.done("sessions", err)
}

func (a account) endOtherSessions() error { return a.done("sessions", a.live.EndOthers(a.r.Context())) }
