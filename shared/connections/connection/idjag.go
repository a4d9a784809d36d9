package connection

import (
	"context"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// idJAGRoute leads from an issuer to a connection that accepts its ID-JAGs. An empty id gives the prefix of them all.
func idJAGRoute(issuer, id string) string {
	return store.Join("id-jag", secret.Hash(strings.TrimSuffix(issuer, "/")), id)
}

// AcceptingIDJAG lists the active connections that let this OIDC provider authorize clients for its people.
func AcceptingIDJAG(ctx context.Context, space store.Space, issuer string) ([]*Connection, error) {
	return followAll(ctx, space, idJAGRoute(issuer, ""))
}
