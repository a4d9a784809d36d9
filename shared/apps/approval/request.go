package approval

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

const (
	// requestLifetime is how long a request waits for an answer, from when the last member made it.
	requestLifetime = 30 * 24 * time.Hour
	// maxAskers bounds the members that one request names. It keeps the latest.
	maxAskers = 20
)

// perMember keeps one member from filling their admin's list.
var perMember = throttle.Rate{Name: "client-approval", Max: 10, Per: 24 * time.Hour}

// errNoRequest is a request that has been answered, has expired or was never made.
var errNoRequest = fault.New(fault.NotFound, "there is no such request").WithCode("APPROVAL_REQUEST_NOT_FOUND")

// request is members asking for one client.
type request struct {
	store.Meta
	ClientID string `json:"clientId"`
	// ClientName and Destination are as the last member saw them.
	ClientName  string    `json:"clientName"`
	Destination string    `json:"destination"`
	UserIDs     []string  `json:"userIds"`
	Asked       time.Time `json:"asked"`
}

func (r *request) Expiry() time.Time { return r.Asked.Add(requestLifetime) }

var requests = store.TenantKind[request]("client-approval")

// Asked reports whether the session's user is waiting for an answer about the client.
func Asked(ctx context.Context, live *session.Live, clientID string) (bool, error) {
	r, err := requests.Get(ctx, live.Space, store.Join(live.Org.ID, clientID))
	return r != nil && slices.Contains(r.UserIDs, live.UserID), err
}

// Ask records that the session's user wants their organization to approve a client. Asking again changes nothing.
// destination says where the client's codes would go.
func Ask(ctx context.Context, live *session.Live, c *client.Client, destination string) error {
	if asked, err := Asked(ctx, live, c.ID); asked || err != nil {
		return err
	}
	if err := perMember.Take(ctx, live.Space, live.UserID); err != nil {
		return err
	}
	key := store.Join(live.Org.ID, c.ID)
	return live.Space.Update(ctx, func(tx *store.Tx) error {
		r, err := requests.Get(ctx, tx.Space, key)
		if r = cmp.Or(r, &request{ClientID: c.ID}); err != nil || slices.Contains(r.UserIDs, live.UserID) {
			return err
		}
		r.UserIDs = append(r.UserIDs[max(0, len(r.UserIDs)-maxAskers+1):], live.UserID)
		r.ClientName, r.Destination, r.Asked = c.Name, destination, tx.Now()
		requests.Put(tx, key, r)
		e := r.event("third_party.requested", live.Org.ID)
		e.UserID = live.UserID
		return audit.Record(live.Act(ctx), tx, e)
	})
}

func (r *request) event(name, orgID string) audit.Event {
	return audit.Event{Type: name, Target: audit.Target{Type: "client", ID: r.ClientID, Name: r.ClientName}, OrgID: orgID}
}

// ClientRequest is a client that members have asked to use.
type ClientRequest struct {
	ClientID    string    `json:"clientId"`
	ClientName  string    `json:"clientName" doc:"A client that registered itself chose this name. Go by its ID and destination."`
	Destination string    `json:"destination" doc:"The host that the member would be sent to. For a client that registered itself, its other hosts follow."`
	RequestedBy []string  `json:"requestedBy" doc:"The addresses of up to 20 members."`
	RequestedAt time.Time `json:"requestedAt"`
}

// Requests returns a page of those that wait for an answer.
func Requests(ctx context.Context, space store.Space, orgID string, at store.Range) (store.Page[ClientRequest], error) {
	page := store.Page[ClientRequest]{Items: []*ClientRequest{}}
	org, err := directory.GetOrganization(ctx, space, orgID)
	if err != nil {
		return page, err
	}
	at.Prefix = store.Join(orgID, "")
	found, err := requests.List(ctx, space, at)
	if err != nil {
		return page, err
	}
	var ids []string
	for _, r := range found.Items {
		ids = append(ids, r.UserIDs...)
	}
	users, err := directory.GetUsers(ctx, space, slices.Compact(slices.Sorted(slices.Values(ids))))
	for _, r := range found.Items {
		row := &ClientRequest{ClientID: r.ClientID, ClientName: r.ClientName, Destination: r.Destination, RequestedAt: r.Asked}
		for _, u := range users {
			if slices.Contains(r.UserIDs, u.ID) && u.Seat(orgID) != nil {
				row.RequestedBy = append(row.RequestedBy, u.Label())
			}
		}
		if row.RequestedBy != nil && !slices.Contains(org.ThirdParties().ApprovedIDs(), r.ClientID) {
			page.Items = append(page.Items, row)
		}
	}
	page.Next = found.Next
	return page, err
}

// Decline removes a request. Members may make it again.
func Decline(ctx context.Context, space store.Space, orgID, clientID string) error {
	if _, err := directory.GetOrganization(ctx, space, orgID); err != nil {
		return err
	}
	key := store.Join(orgID, clientID)
	return space.Update(ctx, func(tx *store.Tx) error {
		r, err := requests.Get(ctx, space, key)
		if r == nil {
			return cmp.Or(err, error(errNoRequest))
		}
		requests.Delete(tx, key, r)
		return audit.Record(ctx, tx, r.event("third_party.declined", orgID))
	})
}

// answer removes the requests for clients that are being approved. Any that do not fit in tx are hidden, and expire.
func answer(ctx context.Context, tx *store.Tx, orgID string, clientIDs []string) error {
	keys := make([]string, len(clientIDs))
	for i, id := range clientIDs {
		keys[i] = store.Join(orgID, id)
	}
	found, err := requests.GetMany(ctx, tx.Space, keys)
	for _, r := range found[:min(len(found), table.MaxOps/2)] {
		requests.Remove(tx, store.Join(orgID, r.ClientID))
	}
	return err
}

// DeleteRequests removes those of an organization that has been deleted. It is safe to repeat.
func DeleteRequests(ctx context.Context, space store.Space, orgID string) error {
	for r, err := range requests.All(ctx, space, store.Join(orgID, "")) {
		if err == nil {
			err = space.Update(ctx, func(tx *store.Tx) error {
				requests.Remove(tx, store.Join(orgID, r.ClientID))
				return nil
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
