package admin

import (
	"github.com/foyer-sso/foyer/shared/manage"
	"github.com/foyer-sso/foyer/shared/manage/standing"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// step is one thing to do before a tenant's first login.
type step struct {
	Title, Text string
	Link        link
	Done        bool
}

// usersTried bounds the users, the newest first, among whom firstSteps looks for one who can sign in.
const usersTried = 3

// firstSteps lists the way to a first login, and how much of it is done.
func (v *visit) firstSteps(loginURL string) ([]step, error) {
	clients, err := manage.ListClients(v, v.actor, store.Range{Limit: 1})
	if err != nil {
		return nil, err
	}
	users, err := manage.ListUsers(v, v.actor, store.Range{Descending: true, Limit: usersTried})
	if err != nil {
		return nil, err
	}
	wayIn := step{Title: "3. Give them a way in", Text: "On the user's page, make a password link. Open it to choose their password."}
	for _, u := range users.Items {
		s, err := standing.Of(v, v.actor, u.ID)
		if err != nil {
			return nil, err
		}
		wayIn.Link, wayIn.Done = link{"Open the user", v.Base + "/users/" + u.ID}, wayIn.Done || s.CanSignIn
	}
	return []step{
		{
			"1. Register your application", "It gets a client ID, and signs users in with any OpenID Connect library.",
			link{"New client", v.Base + "/clients?new"}, len(clients.Items) > 0,
		},
		{"2. Add a user", "You can add yourself. Your console login does not work in the tenant.", link{"New user", v.Base + "/users?new"}, len(users.Items) > 0},
		wayIn,
		{Title: "4. Sign in", Text: "Start from your application, or try the login page by itself.", Link: link{"Try it", loginURL}},
	}, nil
}
