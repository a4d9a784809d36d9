package sso

import (
	"context"
	"errors"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/upstream/saml"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// requests lead from the id of a managed login's SAML request to the id of its pending ticket.
// An application need not pass on the RelayState, and the response then names nothing else.
var requests = ticket.New[string]("sso-request", "")

// solicitedBy returns the managed login that a SAML response says it answers, or nil.
func solicitedBy(ctx context.Context, space store.Space, response string) (*ticket.Ticket[pending], error) {
	request, err := requests.Find(ctx, space, saml.ClaimedRequest(response))
	if errors.Is(err, ticket.ErrInvalid) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	found, err := pendings.FindByID(ctx, space, request.Payload)
	if errors.Is(err, ticket.ErrInvalid) {
		return nil, errState
	}
	return found, err
}

// errStranded is the answer to a managed login that came to Foyer, because the application named no address of its own.
var errStranded = fault.New(fault.Invalid, "the login named no redirect URI, so the browser must start a hosted one").WithCode("LOGIN_STRANDED")

// Stranded returns the connection at which the browser should start again, if err calls for that.
// Nothing ties such an answer to the browser that brings it, so it must not sign anyone in. A hosted login
// does have that tie, and the provider, which has just seen the person, normally asks nothing more.
func Stranded(err error) (connectionID string, ok bool) {
	if !errors.Is(err, errStranded) {
		return "", false
	}
	return fault.From(err).Details["connectionId"], true
}

// stranded returns the error that Stranded looks for, or nil.
func (u underway) stranded(managed bool) error {
	if managed || !u.OpenReturn {
		return nil
	}
	return errStranded.WithDetail("connectionId", u.c.ID)
}
