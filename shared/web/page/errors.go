package page

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/once"
	"github.com/foyer-sso/foyer/shared/web"
)

const errorPage = "problem"

// problem is the data of the error page.
type problem struct {
	*fault.Error
	RequestID string
	// SignedIn is who took the place of the user that a form was drawn for, and Typed is what that form held.
	SignedIn string
	Typed    []web.Typed
	// Onward are the links that lead on, the likeliest first. SignOut is where that form posts, if there is a session.
	Onward  []Option
	SignOut string
}

// Errors is the web.Shape of pages: the cause, a way onward, the error's code and the request's id.
func (k *Kit) Errors(w http.ResponseWriter, r *http.Request, e *fault.Error) {
	k.BrandedErrors(Brand{})(w, r, e)
}

// BrandedErrors is Errors for a handler that knows the tenant.
func (k *Kit) BrandedErrors(brand Brand) web.Shape {
	return func(w http.ResponseWriter, r *http.Request, e *fault.Error) {
		visit := web.VisitOf(r)
		p := problem{Error: e, RequestID: caller.From(r.Context()).RequestID, Typed: visit.Posted.Typed(r.PostForm)}
		if errors.Is(e, web.ErrOtherUser) {
			p.SignedIn = e.Details["email"]
		}
		p.leadOn(visit, r)
		web.SetRetryAfter(w, e)
		view := View{Brand: brand, Title: errorTitle(e), Status: web.Status(e), Data: p}
		if err := k.render(visit.Settings, w, r, errorPage, view); err != nil {
			http.Error(w, e.Message, web.Status(e))
		}
	}
}

// leadOn looks only at the request, so that it works when the table does not.
func (p *problem) leadOn(visit *web.Visit, r *http.Request) {
	offer := func(label, address string) {
		if valid.IsLocalPath(address) {
			p.Onward = append(p.Onward, Option{address, label})
		}
	}
	inConsole := strings.HasPrefix(r.URL.Path+"/", "/console/")
	switch {
	case r.Method != http.MethodGet:
		offer(Text("Back to the page"), visit.Posted.Page)
	case !fault.Refused(p.Error) || p.Kind == fault.RateLimited:
		if visit.Private { // Other addresses hold tickets, which no page should repeat.
			offer(Text("Try again"), r.URL.RequestURI())
		}
	case inConsole && p.Kind == fault.Invalid && r.URL.RawQuery != "":
		offer(Text("Clear the filters"), r.URL.EscapedPath())
	}
	user, admin := web.Cookie(visit.Settings, r, web.UserCookie) != "", web.Cookie(visit.Settings, r, web.AdminCookie) != ""
	named := r.URL.Query().Get("tenant_id")
	query := url.Values{}
	if valid.IsSlug(named) && !user {
		query.Set("tenant_id", named)
	}
	switch {
	case inConsole || named == tenant.Admins || (admin && !user && named == ""):
		offer(Text("Go to the console"), "/console")
		if admin {
			offer(Text("Your account"), "/account?tenant_id="+tenant.Admins)
			p.SignOut = "/console/sign-out"
		}
	case user:
		offer(Text("Your account"), "/account")
		p.SignOut = "/account/sign-out"
	default:
		offer(Text("Go to sign-in"), web.WithQuery("/account", query))
	}
}

func errorTitle(e *fault.Error) string {
	if errors.Is(e, once.ErrRepeated) || errors.Is(e, once.ErrRunning) {
		return Text("Already sent")
	}
	if errors.Is(e, web.ErrOtherUser) || errors.Is(e, web.ErrSignedOut) {
		return Text("This page is out of date")
	}
	return cmp.Or(map[fault.Kind]string{
		fault.NotFound:        Text("Page not found"),
		fault.Unauthenticated: Text("Access denied"),
		fault.Forbidden:       Text("Access denied"),
		fault.RateLimited:     Text("Too many attempts"),
		fault.Internal:        Text("Something went wrong"),
		fault.Unavailable:     Text("Something went wrong"),
	}[e.Kind], Text("This request cannot be completed"))
}
