package launcher

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/product"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// maxState bounds what a product can have carried through a sign-in.
const maxState = 1024

// current is the browser's session, if it is of the tenant that the address names.
func (l *launcher) current(r *http.Request) (*session.Live, error) {
	live, err := browser.Session(l.env, r)
	if named := r.URL.Query().Get("tenant_id"); err == nil && named != "" && named != live.Tenant.ID {
		return nil, session.ErrEnded
	}
	return live, err
}

// show also renews the access cookie, so that the products agree with the page.
func (l *launcher) show(w http.ResponseWriter, r *http.Request) error {
	live, err := l.current(r)
	if errors.Is(err, session.ErrEnded) {
		return web.Redirect(w, r, browser.LoginURL(r.URL.Query().Get("tenant_id"), browser.LauncherPath))
	} else if err != nil {
		return err
	}
	if err := browser.Renew(l.env, w, r, live); err != nil {
		return err
	}
	return l.render(w, r, launcherView{Live: live}, nil)
}

// open sends the browser to a product with a one-time token, after a sign-in if need be.
func (l *launcher) open(w http.ResponseWriter, r *http.Request) error {
	p, err := product.Find(r.Context(), l.env, r.PathValue("slug"))
	if err != nil {
		return err
	}
	query := url.Values{}
	if state := r.URL.Query().Get("state"); len(state) > maxState {
		return fault.Field("state", "must be at most %d bytes", maxState)
	} else if state != "" {
		query.Set("state", state)
	}
	// A session of any tenant will do: tenant_id only chooses the login page.
	live, err := browser.Session(l.env, r)
	if errors.Is(err, session.ErrEnded) {
		back := url.URL{Path: r.URL.Path, RawQuery: query.Encode()}
		return web.Redirect(w, r, browser.LoginURL(cmp.Or(r.URL.Query().Get("tenant_id"), p.OnlyTenant()), back.String()))
	} else if err != nil {
		return err
	}
	if err := browser.Renew(l.env, w, r, live); err != nil {
		return err
	}
	token, err := product.Mint(r.Context(), live, p.ID)
	if errors.Is(err, product.ErrNotEntitled) || errors.Is(err, product.ErrNotApproved) {
		return l.offerSwitch(w, r, live, p, err)
	} else if err != nil {
		return err
	}
	query.Set("token", token)
	return web.Redirect(w, r, product.HandoffURL(p, query))
}

func (l *launcher) switchOrganization(w http.ResponseWriter, r *http.Request) error {
	if err := page.ReadForm(l.env, r); err != nil {
		return err
	}
	live, err := browser.Session(l.env, r)
	if err == nil {
		err = live.Switch(r.Context(), r.PostForm.Get("organization"))
	}
	switch {
	case err == nil && valid.IsSlug(r.PostForm.Get("open")):
		return web.Redirect(w, r, openURL(r.PostForm.Get("open"), r.PostForm.Get("state")))
	case err == nil || errors.Is(err, session.ErrEnded):
		return web.Redirect(w, r, browser.LauncherPath)
	case fault.Refused(err) && live != nil:
		return l.render(w, r, launcherView{Live: live}, err)
	}
	return err
}

func (l *launcher) signOut(w http.ResponseWriter, r *http.Request) error {
	if err := page.ReadForm(l.env, r); err != nil {
		return err
	}
	tenantID := r.PostForm.Get("tenant_id")
	if !valid.IsSlug(tenantID) {
		tenantID = ""
	}
	return browser.Leave(l.env, w, r, "", browser.LoginURL(tenantID, browser.LauncherPath))
}

type launcherView struct {
	*session.Live
	Products []tile
	// Choices are the organizations that the user could switch to, the current one included.
	Choices []page.Option
	Offer   *switchOffer
}

// nameAndNumber tells apart organizations that share a name.
func nameAndNumber(org *directory.Organization) string {
	if org.Number == "" || org.Number == org.ID {
		return org.Name
	}
	return org.Name + " · " + org.Number
}

type tile struct {
	*client.Client
	Initial string
}

func (l *launcher) render(w http.ResponseWriter, r *http.Request, view launcherView, problem error) error {
	live := view.Live
	products, err := product.Of(r.Context(), live)
	if err != nil {
		return err
	}
	for _, p := range products {
		view.Products = append(view.Products, tile{p, page.Brand{Title: p.Name}.Initial()})
	}
	if len(live.Memberships()) > 1 || live.Org == nil {
		orgs, err := live.Organizations(r.Context())
		if err != nil {
			return err
		}
		slices.SortStableFunc(orgs, func(a, b *directory.Organization) int {
			return strings.Compare(valid.Lower(a.Name), valid.Lower(b.Name))
		})
		for _, org := range orgs {
			view.Choices = append(view.Choices, page.Option{Value: org.ID, Label: nameAndNumber(org)})
		}
	}
	return l.kit.Render(l.env, w, r, "launcher", page.View{
		Layout: page.Wide, Title: "Your products", Brand: browser.Brand(live.Tenant), Err: problem, Data: view,
	})
}
