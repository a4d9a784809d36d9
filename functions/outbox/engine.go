package outbox

import (
	"github.com/foyer-sso/foyer/shared/apps/logout"
	"github.com/foyer-sso/foyer/shared/apps/webhook"
	"github.com/foyer-sso/foyer/shared/apps/workspace"
	"github.com/foyer-sso/foyer/shared/connections/scim"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/manage/cascade"
	"github.com/foyer-sso/foyer/shared/manage/erasure"
	"github.com/foyer-sso/foyer/shared/storage/outbox"
)

// Engine has every sort of delivery. foyer serve drives the same one. The sender may be nil.
func Engine(env *app.Env, sender mail.Sender) *outbox.Engine {
	engine := outbox.New(env.DB, env.Log, mail.Channel(env.Sealer, sender), webhook.Channel(env), logout.Channel(env), scim.Channel(), cascade.Channel(),
		directory.MembershipChannel(), directory.SearchChannel(), workspace.Channel(), erasure.Channel(env), audit.TallyChannel(env.DB))
	engine.Metrics = env.Metrics
	return engine
}
