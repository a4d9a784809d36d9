package auth

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/signinlog"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/mailproof"
	"github.com/foyer-sso/foyer/shared/doors/signin"
	"github.com/foyer-sso/foyer/shared/doors/signup"
	"github.com/foyer-sso/foyer/shared/doors/social"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
	"github.com/foyer-sso/foyer/shared/web/secondstep"
)

const (
	socialStartPath    = "/auth/social/start"
	socialCallbackPath = "/auth/social/{tenant}/{slug}/callback"
	// socialCookie names the browser, and not one login, so any number of tabs can each have their own.
	socialCookie = "foyer_social"
)

type socialFailurePage struct{ Reference, Back string }

// socialLinks are the buttons of the tenant's social providers.
func (v *visit) socialLinks() (links []link) {
	for _, p := range social.Offered(v.tenant) {
		links = append(links, link{p.Name, v.link(socialStartPath, "provider", p.Slug)})
	}
	return links
}

// socialStep is a step of a social login. It has a trace, and its refusal gets a page that leads back.
func (h handlers) socialStep(step func(*visit) error) web.Handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		if err := web.OnlyMethod(w, r, http.MethodGet); err != nil {
			return err
		}
		ctx, trace := signinlog.Begin(r.Context(), h.env.DB.Now())
		v, err := h.visit(w, r.WithContext(ctx))
		if err != nil {
			return err
		}
		w.Header().Set("Referrer-Policy", "no-referrer") // The address holds a code.
		if err = step(v); v.tenant == nil || (!fault.Refused(err) && !errors.Is(err, social.ErrUnavailable)) {
			return err
		}
		return v.render("social-failed", page.View{
			Title: "That did not work", Err: err, Data: socialFailurePage{trace.Reference(), v.link(browser.LoginPath)},
		})
	}
}

// socialAsk gives the browser its cookie, which lasts through the trip and a mailed code.
func (v *visit) socialAsk(slug string) (social.Ask, error) {
	if err := throttle.Starts(v.env.Settings).TakeForNetwork(v.r.Context(), v.space()); err != nil {
		return social.Ask{}, err
	}
	name := web.CookieSecret(v.env.Settings, v.r, socialCookie)
	web.SetCookie(v.env.Settings, v.w, socialCookie, name, social.Lifetime+mailproof.Lifetime)
	return social.Ask{Slug: slug, Browser: name, Next: v.next(), Locale: v.locale()}, nil
}

func (v *visit) startSocial() error {
	if err := v.ready(); err != nil {
		return err
	}
	ask, err := v.socialAsk(v.r.URL.Query().Get("provider"))
	if err != nil {
		return err
	}
	ask.Fresh, ask.MaxAge = browser.DemandedRecency(v.carried, ask.Next)
	address, err := v.social.Begin(v.r.Context(), v.tenant, ask)
	if err != nil {
		return err
	}
	return v.redirect(address)
}

func (v *visit) socialCallback() error {
	ctx, query := v.r.Context(), v.r.URL.Query()
	id, err := web.AgreeOnTenant(v.typed, v.r.PathValue("tenant"))
	if err != nil {
		return err
	}
	v.carried = url.Values{} // The provider wrote this address. Where to go next is in the trip.
	if err := v.enter(id); err != nil {
		return err
	}
	back, err := v.social.Resume(ctx, v.tenant, v.r.PathValue("slug"), query.Get("state"), web.Cookie(v.env.Settings, v.r, socialCookie))
	if err != nil {
		return err
	}
	v.carried.Set("continue", back.Next)
	v.speak(back.Locale)
	answer := oidc.ResponseIn(query)
	if back.SessionID != "" {
		return v.finishLink(back, answer)
	}
	return back.SignIn(ctx, answer, v.socialWays())
}

// speak goes on in the language that the visit began in, which the provider's redirect does not carry.
func (v *visit) speak(locale string) {
	v.r = v.r.Clone(v.r.Context())
	v.r.URL.RawQuery = url.Values{"ui_locales": {locale}}.Encode()
	v.carried.Set("ui_locales", locale)
}

func (v *visit) socialWays() social.Ways {
	return social.Ways{
		Enter: func(a signin.Attempt, hook signin.Hook) error {
			if _, err := browser.SignIn(v.env, v.w, v.r, v.space(), a, hook); err != nil {
				return err
			}
			return v.redirect(v.next())
		},
		Hold:       func(err error) error { return secondstep.Hold(v.env, v.w, v.r, v.space(), err, v.next()) },
		Connection: func(c *connection.Connection, email string) error { return v.redirect(v.startURL(c, email)) },
		Code:       func(q mailproof.Request[social.Unproved]) error { return socialByMail().ask(v, q) },
		Welcome: func(p signup.Person, spend func(*store.Tx) error) error {
			p.Next = v.next()
			return v.welcome(p, spend)
		},
	}
}

func socialByMail() mailStep[social.Unproved] {
	return mailStep[social.Unproved]{
		purpose: social.Purpose, start: browser.LoginPath, sameBrowser: true,
		title: page.Text("Confirm your address"), button: page.Text("Confirm this address"),
		sent: page.Text("A code is on its way to %s. It works for 15 minutes."),
		proved: func(v *visit, proof *mailproof.Proof[social.Unproved]) error {
			ctx, _ := signinlog.Begin(v.r.Context(), v.env.DB.Now())
			v.r = v.r.WithContext(ctx)
			return social.Confirm(ctx, v.env, v.tenant, proof, web.Cookie(v.env.Settings, v.r, socialCookie), v.socialWays())
		},
	}
}

// socialPanel is the part of the account page about linked accounts.
type socialPanel struct {
	Providers []socialRow
	// Confirm is where the user must confirm their address before they can link one.
	Confirm string
}

type socialRow struct {
	ID, Slug, Name string
	Linked, Closed bool
}

// linked is nil if the user has no linked account, and can link none.
func (a account) linked() *socialPanel {
	var panel socialPanel
	refusal := social.MayLink(a.live)
	if errors.Is(refusal, social.ErrUnconfirmed) {
		panel.Confirm = browser.VerifyEmailPath
	}
	closed := errors.Is(refusal, session.ErrDoorClosed)
	for _, p := range a.tenant.SocialProviders {
		row := socialRow{p.ID, p.Slug, p.Name, a.live.User.Subject(directory.SocialSource(p.ID)) != "", closed || !a.tenant.SocialOpen(p.ID)}
		if row.Linked || !row.Closed {
			panel.Providers = append(panel.Providers, row)
		}
	}
	if len(panel.Providers) == 0 || a.live.Confined {
		return nil
	}
	return &panel
}

func (a account) startLink() error {
	ask, err := a.socialAsk(a.r.PostForm.Get("provider"))
	if err != nil {
		return a.page(err)
	}
	address, err := a.social.BeginLink(a.r.Context(), a.live, ask)
	if err != nil {
		return a.page(err)
	}
	return a.redirect(address)
}

func (v *visit) finishLink(back *social.Return, answer oidc.Response) error {
	live, err := browser.SessionIn(v.env, v.r, v.tenant.ID)
	if err != nil {
		return err
	}
	if back.SessionID != live.ID {
		return social.ErrState // Someone else may be signed in, so their account page is not the answer.
	}
	v.carried = url.Values{}
	return account{visit: v, live: live}.done("added", back.Link(v.r.Context(), live, answer))
}

func (a account) unlink() error {
	return a.done("unlinked", social.Unlink(a.r.Context(), a.env, a.live, a.r.PostForm.Get("id")))
}
