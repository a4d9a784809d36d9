package federation

import (
	"cmp"
	"context"
	"embed"
	"io/fs"
	"net/http"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/setuplink"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

//go:embed setup/pages
var setupFiles embed.FS

// newSetupKit keeps these pages apart from those of a login, because they are in English only.
func newSetupKit() *page.Kit {
	files, _ := fs.Sub(setupFiles, "setup") // Only a malformed name fails.
	return page.New(files)
}

func (h handlers) setupRoutes() []web.Route {
	route := func(method, path string, handle web.Handler) web.Route {
		return web.Route{Method: method, Path: setuplink.Path + path, Access: web.SetupLink, Page: true, Errors: h.setupKit.Errors, Handle: handle}
	}
	return []web.Route{
		route(http.MethodGet, "", h.openSetup),
		route(http.MethodGet, "/{id}/{step}", h.inSetup((*setup).show)),
		withBody(maxMetadataBody, route(http.MethodPost, "/{id}/{step}", h.inSetup((*setup).submit))),
	}
}

// setup is one request from a browser that holds an open set-up link.
type setup struct {
	handlers
	*setuplink.Portal
	w    http.ResponseWriter
	r    *http.Request
	step string
}

// setupCookie is named for its link, so that one person can set up several organizations at once.
func setupCookie(linkID string) string { return "foyer_" + linkID }

func setupPath(linkID, step string) string { return setuplink.Path + "/" + linkID + "/" + step }

// openSetup moves the link's secret into a cookie, out of the address bar and so out of screenshots.
// It changes nothing else, since mail scanners open links too.
func (h handlers) openSetup(w http.ResponseWriter, r *http.Request) error {
	token := r.URL.Query().Get("token")
	ctx, p, err := setuplink.Enter(r.Context(), h.env, token)
	if err != nil {
		return h.refuseSetup(w, r, p, err)
	}
	// It outlives the link by a day, so that the page can say what became of it.
	web.SetCookie(h.env.Settings, w, setupCookie(p.Link.ID), token, p.Link.Expires.Sub(p.Space.Now())+24*time.Hour)
	return (&setup{handlers: h, Portal: p, w: w, r: r.WithContext(ctx)}).resume()
}

// resume goes to the first step that is not done.
func (s *setup) resume() error {
	view, err := s.view()
	if err != nil {
		return err
	}
	return s.goTo(view.firstUndone())
}

func (h handlers) inSetup(do func(*setup) error) web.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		id := r.PathValue("id")
		ctx, p, err := h.enterSetup(r, id)
		if err != nil {
			return h.refuseSetup(w, r, p, err)
		}
		if p.Link.ID != id {
			return setuplink.ErrUnknown
		}
		return do(&setup{h, p, w, r.WithContext(ctx), r.PathValue("step")})
	}
}

// enterSetup takes the link's cookie or else, for a set-up that the organization started, the session of one of its admins.
func (h handlers) enterSetup(r *http.Request, id string) (context.Context, *setuplink.Portal, error) {
	if token := web.Cookie(h.env.Settings, r, setupCookie(id)); token != "" {
		return setuplink.Enter(r.Context(), h.env, token)
	}
	live, err := browser.Session(h.env, r)
	var a manage.Actor
	if err == nil {
		a, err = manage.InPortal(h.env, live, tenant.PartSSO)
	}
	if fault.Refused(err) {
		return nil, nil, setuplink.ErrUnknown
	} else if err != nil {
		return nil, nil, err
	}
	ctx := live.Act(r.Context())
	p, err := manage.ResumeOwnSetup(ctx, a, a.OrganizationID(), id)
	return ctx, p, err
}

// refuseSetup tells the holder of a link that has closed what became of it.
func (h handlers) refuseSetup(w http.ResponseWriter, r *http.Request, p *setuplink.Portal, err error) error {
	closed := fault.From(err)
	if closed.Code != setuplink.CodeClosed {
		return err
	}
	title := map[string]string{setuplink.Completed: "Set-up is complete", setuplink.AwaitingApproval: "Waiting for approval"}[closed.Details["status"]]
	return h.setupKit.Render(h.env, w, r, "closed", page.View{
		Title: cmp.Or(title, "This link no longer works"), Brand: browser.Brand(p.Tenant), Status: web.Status(closed), Data: setupView{Missing: closed.Message},
	})
}

func (s *setup) goTo(step string) error {
	return web.Redirect(s.w, s.r, s.env.Settings.Issuer+setupPath(s.Link.ID, step))
}

var errNoStep = fault.New(fault.NotFound, "there is no such step")

func (s *setup) show() error {
	switch s.step {
	case "metadata.xml":
		return s.download()
	case "start":
		return s.resume()
	case "result":
		return s.collectTest()
	}
	return s.render(nil)
}

func (s *setup) download() error {
	if s.Link.Draft == nil || s.Link.Draft.SAML == nil {
		return errNoStep
	}
	document, err := s.broker.Metadata(s.r.Context(), s.Space, s.Link.Draft)
	if err != nil {
		return err
	}
	s.w.Header().Set("Content-Type", "application/samlmetadata+xml")
	s.w.Header().Set("Content-Disposition", `attachment; filename="metadata.xml"`)
	s.w.Write(document)
	return nil
}
