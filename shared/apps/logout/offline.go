package logout

import (
	"context"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/apps/grant"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// closed is where a walk through the tenant's sessions, for those of one connection, has got to.
type closed struct {
	Connection string `json:"connection"`
	Cursor     string `json:"cursor,omitempty"`
}

const closeOffline outbox.Task[closed] = "close-offline"

// closings answers the deletion of a connection, or a rise of its epoch, by revoking the offline grants that came through it.
func closings(_ context.Context, s store.Space, e *audit.Event) ([]outbox.Job, error) {
	risen := e.Type == "connection.updated" && slices.Contains(strings.Split(e.Details["changed"], ","), "epoch")
	if !risen && e.Type != connection.EventDeleted {
		return nil, nil
	}
	job, err := closeOffline.Job(s, "", closed{Connection: e.Target.ID})
	job.Due = e.Time.Add(settling)
	return []outbox.Job{job}, err
}

func closePage(ctx context.Context, s store.Space, at closed) (*closed, error) {
	next, err := grant.RevokeOfflineThrough(ctx, s, at.Connection, at.Cursor)
	if next == "" || err != nil {
		return nil, err
	}
	return &closed{at.Connection, next}, nil
}
