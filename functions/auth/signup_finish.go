package auth

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/doors/factor"
	"github.com/foyer-sso/foyer/shared/doors/factor/passkey"
	"github.com/foyer-sso/foyer/shared/doors/signup"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
	"github.com/foyer-sso/foyer/shared/web/secondstep"
)

var errOtherNewcomer = fault.New(fault.Conflict, "%s", page.Text("this browser has since begun to sign up another address: check it, and send the form again"))

type finishPage struct {
	*signup.Newcomer
	Action, TermsURL string
	// Joining says that the form is for the Offer. Switch leads to the other form.
	Joining           bool
	Switch            string
	Password, Passkey bool
}

// finishSignUp shows the form that makes an account, and takes its post.
func (v *visit) finishSignUp() error {
	if err := v.ready(); err != nil {
		return err
	}
	n, err := signup.Resume(v.r.Context(), v.env, v.tenant, v.newcomerSecret())
	var refusal error
	if err == nil && v.r.Method == http.MethodPost {
		if refusal = v.submitFinish(n); refusal == nil {
			return nil
		}
	}
	switch cause := cmp.Or(err, refusal); {
	case errors.Is(cause, ticket.ErrInvalid):
		return v.toLogin(http.StatusBadRequest, page.Text("This page no longer works"),
			page.Text("If you have finished, sign in. Otherwise start again from your invitation or from the sign-up page."), "")
	case errors.Is(cause, signup.ErrHasAccount), errors.Is(cause, directory.ErrEmailTaken):
		v.carried.Set("continue", n.Next)
		return v.hasAccount(n.Email)
	case err != nil:
		return err
	}
	return v.finishForm(n, refusal)
}

func (v *visit) newcomerSecret() string { return web.Cookie(v.env.Settings, v.r, signup.Cookie) }

func (v *visit) finishForm(n *signup.Newcomer, refusal error) error {
	own := v.r.URL.Query().Get("own")
	p := finishPage{
		Newcomer: n, Action: v.link(signup.FinishPath, "own", own), TermsURL: v.tenant.TermsURL, Joining: n.Offer != nil && own == "",
		Switch:   v.link(signup.FinishPath),
		Password: n.Door == "" && n.Way.Allows(tenant.Password),
		Passkey:  n.Door == "" && n.Way.Allows(tenant.Passkey) && passkey.Available(v.env.Settings),
	}
	view := page.View{Title: "Create your account", Err: refusal, Data: &p}
	switch {
	case n.Returning:
		view.Title, view.Lead = page.Text("Create your organization"), page.Text("You have an account already, but no organization.")
		p.Password, p.Passkey = false, false
	case n.Invited != nil:
		view.Lead = v.pages.T(v.locale(), "You are joining %s.", n.Invited.Org.Name)
	case p.Joining && n.Offer.NeedsApproval:
		view.Lead = v.pages.T(v.locale(), "Your colleagues use %s. One of its administrators must let you in.", n.Offer.Org.Name)
	case p.Joining:
		view.Lead = v.pages.T(v.locale(), "You are joining %s.", n.Offer.Org.Name)
	}
	if p.Joining {
		p.Switch = v.link(signup.FinishPath, "own", "1")
	}
	return v.render("signup-finish", view)
}

func (v *visit) submitFinish(n *signup.Newcomer) error {
	ctx, form := v.r.Context(), v.r.PostForm
	if err := throttle.Network(ctx, v.space(), v.env.Settings); err != nil {
		return err
	}
	details := signup.Details{Name: form.Get("name"), Organization: form.Get("organization"), Join: form.Get("join"), Terms: form.Get("terms")}
	chosen := signup.Credential{Password: form.Get("password")}
	switch {
	case form.Get("credential") != "":
		key, err := v.newcomerCeremony().Create(n.UserID, form.Get("credential"))
		if err != nil {
			return err
		}
		details, chosen.Passkey = n.Details, new(factor.NewPasskey(key, form.Get("name")))
	case form.Has("for") && form.Get("for") != n.Email:
		return errOtherNewcomer
	case n.Returning:
		if err := n.Found(ctx, details); err != nil {
			return err
		}
		return v.redirect(v.link(browser.LoginPath, "continue", n.Next, "login_hint", n.Email, "prompt", "login", "done", "joined"))
	case form.Get("with") == "passkey":
		return v.offerPasskey(n, details)
	}
	account, err := n.Account(ctx, details, chosen)
	if err != nil {
		return err
	}
	return v.signInNewcomer(account, n.Next)
}

func (v *visit) newcomerCeremony() passkey.Ceremony {
	return passkey.Ceremony{Settings: v.env.Settings, Ticket: v.newcomerSecret(), Alone: true}
}

func (v *visit) offerPasskey(n *signup.Newcomer, details signup.Details) error {
	options, err := v.newcomerCeremony().CreationOptions(passkey.Owner{ID: n.UserID, Email: n.Email}, v.brand().Title)
	if err != nil {
		return err
	}
	if err := n.Keep(v.r.Context(), details); err != nil {
		return err
	}
	back := v.link(signup.FinishPath, "own", v.r.URL.Query().Get("own"))
	return v.render("enrol", page.View{
		Title: "Create a passkey", Lead: "You will sign in with your fingerprint, face or PIN.",
		Data: enrolPage{Back: back, Passkey: newPasskeyForm(back, "", options)},
	})
}

func (v *visit) signInNewcomer(a *signup.Account, next string) error {
	if v.carried.Set("continue", next); a.Waits {
		v.carried.Set("continue", v.joinURL())
	}
	if _, err := browser.SignIn(v.env, v.w, v.r, v.space(), a.Attempt, nil); err != nil {
		return secondstep.Hold(v.env, v.w, v.r, v.space(), err, v.next())
	}
	web.SetCookie(v.env.Settings, v.w, signup.Cookie, "", 0)
	if len(a.RecoveryCodes) > 0 {
		return v.showRecovery(a.RecoveryCodes, v.next())
	}
	return v.redirect(v.next())
}
