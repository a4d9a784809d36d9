package web

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/settings"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// maxPageAddress bounds the address that each form of a page carries.
const maxPageAddress = 1024

// ErrOtherUser refuses a form that was drawn for someone who is no longer the one signed in. Its detail "email" says who is.
var ErrOtherUser = fault.New(fault.Conflict,
	"someone else has signed in since this page was opened, so nothing was changed").WithCode("OTHER_USER")

// ErrSignedOut takes the place of a redirect to the login page, which would lose what was typed in a form.
var ErrSignedOut = fault.New(fault.Conflict,
	"you have been signed out since this page was opened, so nothing was changed").WithCode("SIGNED_OUT")

// errStop is no refusal, so that a handler passes it up and does not try to show it on a page that needs a session.
var errStop = errors.New("the form was drawn for another user")

// Visit is what the forms on a page need to know of the request that draws them.
type Visit struct {
	Settings settings.Settings
	// Posted is the Drawn of the form that the request sent, if it sent one of Foyer's own.
	Posted Drawn
	// Private says that the route needs a credential. Only then do its forms tell what was read.
	Private bool
	// Impersonation is set once the handler has found that support staff hold the session.
	Impersonation *Impersonation

	watch store.Watch
	// user is a digest of who is signed in, and cookies name the sessions that the handler has used.
	user    string
	cookies []string
	anyUser bool
	refusal error
}

// Impersonation is what the banner on each page says.
type Impersonation struct {
	User, By string
	Until    time.Time
}

type visitKey struct{}

// VisitOf returns the request's Visit. Outside a page's route it is an empty one.
func VisitOf(r *http.Request) *Visit {
	if v, ok := r.Context().Value(visitKey{}).(*Visit); ok {
		return v
	}
	return &Visit{}
}

func (v *Visit) context(ctx context.Context) context.Context {
	ctx = context.WithValue(ctx, visitKey{}, v)
	if !v.Private {
		return ctx
	}
	return store.Watching(ctx, &v.watch)
}

// SignedIn notes whose session the named cookie has opened. If the posted form was drawn for
// someone else it returns an error that stops the handler, and the route then answers with ErrOtherUser.
func (v *Visit) SignedIn(cookie, userID, email string) error {
	v.user, v.cookies = secret.Hash(userID)[:16], append(v.cookies, hostOnly(v.Settings, cookie))
	if v.Posted.User != "" && v.Posted.User != v.user && !v.anyUser {
		v.refusal = ErrOtherUser.WithDetail("email", email)
		return errStop
	}
	return nil
}

// AnyUser is for a handler that has its own answer to a form which was drawn for someone else.
func (v *Visit) AnyUser() { v.anyUser = true }

// AnyRevision is for a form that sends a proof and edits nothing that its page showed, and so cannot be out of date.
func (v *Visit) AnyRevision() { v.watch.Expect(nil) }

// Draw returns the Drawn, without Controls, for the forms of the page in hand. The refusal is the one that the page shows, if any.
func (v *Visit) Draw(r *http.Request, refusal error) Drawn {
	d := Drawn{ID: secret.ID(""), User: v.user, Page: v.Posted.Page}
	if v.Posted.ID != "" {
		// A repeat gets the same page whether it was replayed or run again, so it cannot tell whether anything was written.
		d.ID = secret.Hash(v.Posted.ID)[:24]
	}
	if !v.Private {
		return d
	}
	if address := r.URL.RequestURI(); r.Method == http.MethodGet && len(address) <= maxPageAddress {
		d.Page = address
	}
	d.Revisions = v.watch.Seen()
	if refusal != nil && !store.IsStale(refusal) {
		// The form comes back with what was typed, which was still typed over the old revision.
		maps.Copy(d.Revisions, v.watch.Expected())
	}
	return d
}
