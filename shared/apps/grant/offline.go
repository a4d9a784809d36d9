package grant

import (
	"context"
	"errors"

	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// connectionClosed reports whether the connection that the user signed in through has since been disabled, deleted
// or pointed at another provider. A browser's session outlasts that, and an offline grant does not.
func connectionClosed(ctx context.Context, live *session.Live) (bool, error) {
	if live.Upstream.ConnectionID == "" {
		return false, nil
	}
	var via *connection.Connection
	err := live.Space.Load(ctx, connection.Into(live.Upstream.ConnectionID, &via))
	return !upholds(via, live.Upstream), err
}

// upholds reports whether the connection, which may be nil, still stands behind a sign-in.
func upholds(via *connection.Connection, signIn session.Upstream) bool {
	if signIn.Epoch == nil {
		return via.Active()
	}
	return via.Continues(*signIn.Epoch)
}

// RevokeOfflineThrough revokes the offline sessions that a connection's closing has ended, among one page of the tenant's.
// Their tokens are refused already; this tells their clients. It returns the cursor of the next page, if there is one.
func RevokeOfflineThrough(ctx context.Context, space store.Space, connectionID, cursor string) (next string, err error) {
	page, err := session.List(ctx, space, "", store.Range{Cursor: cursor, Limit: store.MaxLimit})
	if err != nil {
		return "", err
	}
	// The connection is read after the sessions, so that none is judged by an older epoch than its own.
	var via *connection.Connection
	if err := space.Load(ctx, connection.Into(connectionID, &via)); err != nil {
		return "", err
	}
	for _, s := range page.Items {
		// A session with no epoch is older than the closing, even if the connection has been enabled again.
		if !s.Active || s.Offline == nil || s.Upstream.ConnectionID != connectionID || (s.Upstream.Epoch != nil && upholds(via, s.Upstream)) {
			continue
		}
		if err := session.Revoke(ctx, space, s.ID, "connection_closed"); err != nil && !errors.Is(err, session.ErrNotFound) {
			return "", err
		}
	}
	return page.Next, nil
}
