package mail

import (
	"crypto/rand"
	"fmt"
	"html"
	netmail "net/mail"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"

	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

// Invitation is what one mail says. InvitedBy, Roles and Expires may be empty.
type Invitation struct {
	To, Org, InvitedBy, Link string
	Roles                    []string
	Expires                  time.Time
}

const plainBody = `%s

Accept the invitation here:

%s

%s

%s
`

const htmlBody = `<!DOCTYPE html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>%[1]s</title></head>
<body style="margin:0;padding:24px;background:#f4f5f7;color:#1c2330;font:16px/1.5 system-ui,'Segoe UI',Helvetica,Arial,sans-serif">
<div style="max-width:480px;margin:0 auto;padding:32px;background:#ffffff;border-radius:8px">
<h1 style="margin:0 0 16px;font-size:22px">%[1]s</h1>
<p>%[2]s</p>
<p style="margin:28px 0"><a href="%[3]s" style="padding:12px 20px;border-radius:6px;background:#2252c7;color:#ffffff;font-weight:600;text-decoration:none">Accept the invitation</a></p>
<p>%[4]s</p>
<p style="color:#596273;font-size:14px">If the button does nothing, copy this link into your browser:<br><span style="word-break:break-all">%[3]s</span></p>
<p style="margin-bottom:0;color:#596273;font-size:14px">%[5]s</p>
</div>
</body>
</html>
`

const unexpected = "If you were not expecting this, you can ignore it: nothing happens unless you accept."

func (v Invitation) message(from *netmail.Address) (*gomail.Msg, error) {
	to, err := netmail.ParseAddress(v.To)
	if err != nil || to.Name != "" {
		return nil, fault.Inputf("can't mail %q: it is not a plain address", text.Clip(v.To)).Hintf("pass the link on yourself")
	}
	message := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	message.FromMailAddress(from)
	message.ToMailAddress(to)
	// A mail reader would decode whatever follows "=?" in a header.
	message.Subject(strings.ReplaceAll(v.subject(), "=?", "= ?"))
	message.SetMessageIDWithValue(rand.Text() + from.Address[strings.LastIndexByte(from.Address, '@'):])
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	message.SetBodyString(gomail.TypeTextPlain, fmt.Sprintf(plainBody, v.offer(), v.Link, v.terms(), unexpected))
	escape := html.EscapeString
	message.AddAlternativeString(gomail.TypeTextHTML,
		fmt.Sprintf(htmlBody, escape(v.subject()), escape(v.offer()), escape(v.Link), escape(v.terms()), unexpected))
	return message, nil
}

func (v Invitation) subject() string { return "You are invited to " + text.Clip(text.Printable(v.Org)) }

func (v Invitation) offer() string {
	offer := "You are invited to join " + v.Org
	if v.InvitedBy != "" {
		offer = v.InvitedBy + " has invited you to join " + v.Org
	}
	if len(v.Roles) > 0 {
		offer += " as " + text.And(v.Roles)
	}
	return text.Printable(offer + ".")
}

func (v Invitation) terms() string {
	terms := "Sign in as " + v.To + ". The link works once, for that address only"
	if !v.Expires.IsZero() {
		terms += ", until " + v.Expires.UTC().Format("2 January 2006 at 15:04 MST")
	}
	return text.Printable(terms + ".")
}
