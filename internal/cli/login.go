package cli

import (
	"cmp"
	"os"

	"github.com/spf13/cobra"

	"github.com/rolebook/rolebook/internal/book"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/server"
)

func (a *app) sessionLimits() (limits book.SessionLimits, err error) {
	limits.Idle, err = a.duration("session.idle", server.DefaultSessionIdle)
	if err == nil {
		limits.Max, err = a.duration("session.max", server.DefaultSessionMax)
	}
	return limits, err
}

const loggedIn = `printf '%s\n' "$NEW_PASSWORD" | rolebook super-admin set-password --password-stdin` + "\n" +
	`printf '%s\n' "$NEW_PASSWORD" | rolebook login root@example.com --password-stdin`

func (a *app) loginCommand() *cobra.Command {
	cmd := a.command("login [MEMBER]", `Prove who you are, and act as that member from then on

With an address it asks for a password. Without, or with --browser, it signs in
through the OIDC provider. The session is kept in a file that only you can read.`, loggedIn, a.login)
	passwordFlag(cmd)
	cmd.Flags().String("email", "", "the `address` to log in as")
	cmd.Flags().Bool("browser", false, "sign in through the OIDC provider")
	return cmd
}

func (a *app) login(args []string) error {
	b, caller, err := a.enter()
	limits, badLimits := a.sessionLimits()
	_, badFormat := a.format(asTable, asJSON, asCSV)
	if err = cmp.Or(err, badLimits, badFormat, a.exclusive("browser", "password-stdin")); err != nil {
		return err
	}
	email := cmp.Or(operand(args, 0), a.text("email"), caller.As)
	caller = book.Caller{Org: caller.Org, Origin: osUser()}
	var session *book.NewSession
	switch {
	case a.on("browser"), !a.on("password-stdin") && len(args) == 0 && !a.given("email") && a.settings.GetString("oidc.client_id") != "":
		session, err = a.browserLogin(b, caller, limits)
	case email == "":
		return fault.Inputf("login needs an address, or an OIDC provider").Hintf("run rolebook login EMAIL, or set oidc.client_id")
	case !a.on("password-stdin") && !a.io.CanPrompt():
		return a.missing("--password-stdin")
	default:
		session, err = a.passwordLogin(b, caller, email, limits)
	}
	if err != nil {
		return err
	}
	return b.Read(a.ctx, book.Caller{Token: session.Token}, func(r *book.Reader) error {
		if err := a.saveLogin(savedLogin{Org: r.Org().Name, OrgID: r.Org().ID, Email: session.Email, Token: session.Token}); err != nil {
			return err
		}
		if os.Getenv("ROLEBOOK_TOKEN") != "" {
			a.warn("ROLEBOOK_TOKEN is set, and is used in place of this login")
		}
		return a.showProfile(r)
	})
}

func (a *app) passwordLogin(b *book.Book, caller book.Caller, email string, limits book.SessionLimits) (*book.NewSession, error) {
	password, err := a.secret("Password")
	if err != nil {
		return nil, err
	}
	return b.SignInWithPassword(a.ctx, caller, email, password, limits)
}

func (a *app) logoutCommand() *cobra.Command {
	return a.command("logout", "End your login", loggedIn+"\nrolebook logout", func([]string) error {
		b, caller, err := a.enter()
		if err != nil {
			return err
		}
		saved, found := a.savedLogin(book.Caller{Org: caller.Org})
		if found {
			_, err = b.Change(a.ctx, book.Caller{Token: saved.Token, Origin: osUser()}, book.SignOut{})
			if saved.Token = ""; fault.Is(err, fault.Unidentified) { // it was over already
				err = nil
			}
			if err = cmp.Or(a.saveLogin(saved), err); err != nil {
				return err
			}
		}
		result := either(found, "changed", "unchanged")
		return show(a, object{[]string{"result", "email"}, []string{result, saved.Email}}, [][]string{{"result", "email"}, {result, saved.Email}}, func(p *page) {
			p.linef("%s", either(found, "Logged out "+saved.Email, "unchanged: you were not logged in"))
		})
	})
}

func (a *app) whoamiCommand() *cobra.Command {
	return a.command("whoami", "Show who is acting, and how they were identified", "rolebook whoami --as noor@example.com",
		func([]string) error { return a.read(a.showProfile) })
}

func (a *app) showProfile(r *book.Reader) error {
	me, err := r.Profile()
	if err != nil {
		return err
	}
	rows := [][]string{{"email", "org", "via", "key", "roles", "pages", "scope", "plan"}, {me.Email, me.Org, string(me.Via), me.Key, joined(me.Roles), joined(me.Pages), joined(me.Scope), me.Plan}}
	return show(a, me, rows, func(p *page) {
		p.field("Member", me.Email)
		p.field("Org", me.Org)
		p.field("Identified by", string(me.Via)+either(me.Key == "", "", " "+me.Key))
		p.field("Roles", commas(me.Roles))
		p.field("Pages", commas(me.Pages))
		p.field("Scope", briefScope(me.Scope))
		p.field("Plan", me.Plan)
	})
}
