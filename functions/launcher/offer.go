package launcher

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/catalog"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
)

// maxOffered bounds the buttons of an offer. The switcher lists every organization.
const maxOffered = 10

// switchOffer is a way into a product that the current organization lacks and others of the user's have.
type switchOffer struct {
	Product       *client.Client
	Organizations []*directory.Organization
	// State is the product's own, and goes back to it after the switch.
	State string
}

// offerSwitch shows the refusal to open a product, with the organizations from which it would open.
func (l *launcher) offerSwitch(w http.ResponseWriter, r *http.Request, live *session.Live, p *client.Client, refusal error) error {
	orgs, err := live.Organizations(r.Context())
	if err != nil {
		return err
	}
	offered, err := catalog.Offered(r.Context(), live.Space)
	if err != nil {
		return err
	}
	orgs = slices.DeleteFunc(orgs, func(o *directory.Organization) bool { return !slices.Contains(o.Apps, p.ID) || !p.AllowedIn(o) })
	view := launcherView{Live: live}
	if len(orgs) > 0 && slices.Contains(offered, p.ID) {
		view.Offer = &switchOffer{p, orgs[:min(len(orgs), maxOffered)], r.URL.Query().Get("state")}
	}
	return l.render(w, r, view, refusal)
}

func openURL(slug, state string) string {
	path := browser.LauncherPath + "/open/" + slug
	if state == "" {
		return path
	}
	return web.WithQuery(path, url.Values{"state": {state}})
}
