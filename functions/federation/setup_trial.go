package federation

import (
	"net/http"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/setuplink"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc"
	"github.com/foyer-sso/foyer/shared/doors/sso"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// startTest sends the browser to the draft's provider, which answers at the same URL as it will for real logins.
func (s *setup) startTest() error {
	ctx := s.r.Context()
	var departure sso.Departure
	err := s.StartTest(ctx, func(draft *connection.Connection, state string) (_ setuplink.Exchange, err error) {
		var x sso.Exchange
		departure, x, err = s.broker.Request(ctx, s.Space, draft, sso.Ask{State: state})
		return setuplink.Exchange(x), err
	})
	switch {
	case err != nil || departure.URL == "":
		return s.then("test", err)
	case departure.Form == nil:
		return web.Redirect(s.w, s.r, departure.URL)
	}
	return s.kit.Render(s.env, s.w, s.r, "post", page.View{Title: goingToProvider, Brand: browser.Brand(s.Tenant), Data: departure})
}

// answerTest takes a test login's answer at the OIDC callback or the assertion consumer service.
func (v *visit) answerTest(state string) error {
	ctx, q := v.r.Context(), v.query
	verify := func(space store.Space, draft *connection.Connection, x setuplink.Exchange) (upstream.Profile, error) {
		if draft.SAML != nil {
			assertion, err := v.broker.VerifySAML(ctx, space, draft, sso.Exchange(x), v.r.PostForm.Get("SAMLResponse"))
			return assertion.Profile, err
		}
		answer := oidc.ResponseIn(q)
		return v.broker.VerifyOIDC(ctx, space, draft, state, sso.Exchange(x), answer)
	}
	linkID, receipt, err := setuplink.AnswerTest(ctx, v.env, v.r.PathValue("id"), state, verify)
	if fault.Refused(err) {
		v.setupKit.Errors(v.w, v.r, fault.From(err)) // Show the error in the wizard. The login page would only confuse someone who is setting up.
		return nil
	} else if err != nil {
		return err
	}
	return web.Redirect(v.w, v.r, v.env.Settings.Issuer+setupPath(linkID, "result")+"?receipt="+receipt)
}

func (s *setup) collectTest() error {
	if s.r.Method != http.MethodGet {
		return fault.New(fault.MethodNotAllowed, "this route takes GET")
	}
	return s.then("test", s.CollectTest(s.r.Context(), s.r.URL.Query().Get("receipt")))
}
