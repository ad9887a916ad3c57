//! Answers the six verbs.

use carrel_domain::Result;
use carrel_domain::oai::{Offers, Selection};
use carrel_domain::text::quoted;
use carrel_service::Session;
use carrel_service::oai::{self, Extent, Header, Record};
use carrel_wire::xml::Writer;
use chrono::{DateTime, Utc};

use crate::Provider;
use crate::arguments::{Arguments, Query, Request};
use crate::contexts::Context;
use crate::formats::{Format, Item, XSI, moment};
use crate::refusal::{Code, Outcome, Stop};
use crate::tokens::{self, RecordsToken, SetsToken};

const NAMESPACE: &str = "http://www.openarchives.org/OAI/2.0/";

/// Writes what was read, once the session has ended.
type Content<'a> = Box<dyn FnOnce(&mut Writer) + 'a>;

pub(crate) fn answer(provider: &Provider, context: &Context, arguments: &Arguments) -> Result<String> {
    let exchange = Exchange { provider, context };
    let (date, outcome, echo) = match arguments.request() {
        Ok(request) => oai::read(&provider.repository, |session, date| {
            Ok((date, exchange.read(session, &request, date), arguments.echo()))
        })?,
        Err(stop) => (Utc::now(), Err(stop), Vec::new()),
    };
    let outcome = match outcome {
        Ok(content) => Ok(content),
        Err(Stop::Refused(code, message)) => Err((code, message)),
        Err(Stop::Failed(error)) => return Err(error),
    };
    let mut out = Writer::document();
    // A browser without XSLT falls back on the CSS.
    for (media_type, file) in [("text/xsl", "static/style.xsl"), ("text/css", "static/style.css")] {
        out.markup("<?xml-stylesheet type=\"").markup(media_type).markup("\" href=\"").markup(file);
        out.markup("\"?>\n");
    }
    let location = format!("{NAMESPACE} {NAMESPACE}OAI-PMH.xsd");
    out.element("OAI-PMH", &[("xmlns", NAMESPACE), XSI, ("xsi:schemaLocation", &location)], |out| {
        out.leaf("responseDate", &[], &moment(date));
        out.leaf("request", &echo, &provider.site.url(context.path));
        match outcome {
            Ok(content) => out.element(arguments.get("verb").unwrap_or_default(), &[], content),
            Err((code, message)) => out.leaf("error", &[("code", code.name())], &message),
        }
    });
    Ok(out.finish())
}

#[derive(Clone, Copy)]
struct Exchange<'a> {
    provider: &'a Provider,
    context: &'a Context,
}

impl<'a> Exchange<'a> {
    fn read(
        self,
        session: &mut Session<'_>,
        request: &Request<'_>,
        date: DateTime<Utc>,
    ) -> Outcome<Content<'a>> {
        match *request {
            Request::Identify => Ok(self.identify(oai::earliest_datestamp(session)?.unwrap_or(date))),
            Request::ListMetadataFormats { identifier } => self.list_formats(session, identifier),
            Request::ListSets { token } => self.list_sets(session, token),
            Request::GetRecord { identifier, prefix } => self.get_record(session, identifier, prefix),
            Request::List(extent, query) => self.list(session, extent, query, None),
            Request::Resume(extent, token) => {
                let read =
                    RecordsToken::read(token).filter(|read| self.context.format(read.query.prefix).is_ok());
                let read = read.ok_or_else(|| tokens::unknown(token))?;
                self.list(session, extent, read.query, Some(&read))
            }
        }
    }

    fn identify(self, earliest: DateTime<Utc>) -> Content<'a> {
        let site = &self.provider.site;
        Box::new(move |out| {
            for (name, text) in [
                ("repositoryName", self.provider.name()),
                ("baseURL", &site.url(self.context.path)),
                ("protocolVersion", "2.0"),
                ("adminEmail", &site.admin_email),
                ("earliestDatestamp", &moment(earliest)),
                ("deletedRecord", "persistent"),
                ("granularity", "YYYY-MM-DDThh:mm:ssZ"),
                ("compression", "gzip"),
            ] {
                out.leaf(name, &[], text);
            }
            if site.has_domain_name() {
                out.element("description", &[], |out| self.describe_identifiers(out));
            }
        })
    }

    fn describe_identifiers(self, out: &mut Writer) {
        let (site, scheme) = (&self.provider.site, format!("{NAMESPACE}oai-identifier"));
        let location = format!("{scheme} {scheme}.xsd");
        let sample = site.identifier(&format!("{}/1234", self.provider.repository.settings().handle_prefix));
        out.element("oai-identifier", &[("xmlns", &scheme), XSI, ("xsi:schemaLocation", &location)], |out| {
            out.leaf("scheme", &[], "oai");
            out.leaf("repositoryIdentifier", &[], &site.identifier_prefix);
            out.leaf("delimiter", &[], ":");
            out.leaf("sampleIdentifier", &[], &sample);
        });
    }

    /// The handle in the identifier of one of the context's records, and the offers that it has been in.
    fn find<'i>(self, session: &mut Session<'_>, identifier: &'i str) -> Outcome<(&'i str, Offers)> {
        let unknown = || Code::IdDoesNotExist.because(format!("There is no record {}", quoted(identifier)));
        let handle = self.provider.site.handle_in(identifier).ok_or_else(unknown)?;
        let offers = oai::offers(session, handle)?;
        if offers.has(self.context.offer) { Ok((handle, offers)) } else { Err(unknown()) }
    }

    fn list_formats(self, session: &mut Session<'_>, identifier: Option<&str>) -> Outcome<Content<'a>> {
        let found = identifier.map(|identifier| self.find(session, identifier)).transpose()?;
        let offers = found.map(|(_, offers)| offers);
        Ok(Box::new(move |out| {
            for format in self.context.formats {
                if offers.is_none_or(|offers| offers.has(self.context.offer_in(format))) {
                    out.element("metadataFormat", &[], |out| {
                        out.leaf("metadataPrefix", &[], format.prefix);
                        out.leaf("schema", &[], format.schema);
                        out.leaf("metadataNamespace", &[], format.namespace);
                    });
                }
            }
        }))
    }

    fn list_sets(self, session: &mut Session<'_>, token: Option<&str>) -> Outcome<Content<'a>> {
        let resumed =
            token.map(|token| SetsToken::read(token).ok_or_else(|| tokens::unknown(token))).transpose()?;
        let after = resumed.as_ref().map(|token| token.after);
        let (part, total) = oai::sets(session, after, self.provider.site.page_size)?;
        let own = self.context.own_set.filter(|_| resumed.is_none());
        let sent = part.rows.len() + own.iter().len();
        match token {
            Some(_) if sent == 0 => {
                return Err(Code::BadResumptionToken.because("The rest of the sets are gone; start again"));
            }
            None if sent == 0 => {
                return Err(
                    Code::NoSetHierarchy.because("The repository has no public community or collection")
                );
            }
            _ => {}
        }
        let cursor = resumed.map_or(0, |token| token.cursor);
        let next = part.next.map(|after| SetsToken { after, cursor: cursor + sent }.write());
        let flow = Flow { cursor, sent, size: total + self.context.own_set.iter().len(), next };
        Ok(Box::new(move |out| {
            for (spec, name) in own.into_iter().chain(part.rows.iter().map(|set| (&*set.spec, &*set.name))) {
                out.element("set", &[], |out| {
                    out.leaf("setSpec", &[], spec);
                    out.leaf("setName", &[], name);
                });
            }
            flow.write(out);
        }))
    }

    fn get_record(self, session: &mut Session<'_>, identifier: &str, prefix: &str) -> Outcome<Content<'a>> {
        let format = self.context.format(prefix)?;
        let (handle, _) = self.find(session, identifier)?;
        let record = oai::record(session, self.context.offer_in(format), handle)?.ok_or_else(|| {
            let message = format!("The record {} is not offered as {prefix}", quoted(identifier));
            Code::CannotDisseminateFormat.because(message)
        })?;
        Ok(Box::new(move |out| self.write_record(out, format, record)))
    }

    fn list(
        self,
        session: &mut Session<'_>,
        extent: Extent,
        query: Query<'_>,
        resumed: Option<&RecordsToken<'_>>,
    ) -> Outcome<Content<'a>> {
        let format = self.context.format(query.prefix)?;
        let own_set = self.context.own_set.map(|(spec, _)| spec);
        let selection = Selection {
            offer: self.context.offer_in(format),
            set: query.set.filter(|set| Some(*set) != own_set).map(str::to_owned),
            from: query.from,
            until: query.until,
        };
        let after = resumed.map(|token| token.after);
        let part = oai::records(session, &selection, extent, after, self.provider.site.page_size)?;
        let (cursor, sent) = (resumed.map_or(0, |token| token.cursor), part.rows.len());
        if sent == 0 {
            return Err(Code::NoRecordsMatch.because("No record matches the request"));
        }
        let size = match resumed {
            Some(token) => token.size,
            None if part.next.is_some() => oai::count(session, &selection)?,
            None => sent,
        };
        let next = part.next.map(|after| RecordsToken { query, after, cursor: cursor + sent, size }.write());
        Ok(Box::new(move |out| {
            for record in part.rows {
                match extent {
                    Extent::Headers => self.write_header(out, &record.header),
                    Extent::Records => self.write_record(out, format, record),
                }
                out.markup("\n");
            }
            Flow { cursor, sent, size, next }.write(out);
        }))
    }

    fn write_record(self, out: &mut Writer, format: &Format, Record { header, body }: Record) {
        out.element("record", &[], |out| {
            self.write_header(out, &header);
            if let Some(mut body) = body {
                (self.context.reword)(&mut body.metadata);
                let item = Item {
                    provider: self.provider,
                    header: &header,
                    metadata: &body.metadata,
                    holdings: &body.holdings,
                };
                out.element("metadata", &[], |out| format.write(out, &item));
            }
        });
    }

    fn write_header(self, out: &mut Writer, header: &Header) {
        out.element("header", &[("status", if header.is_deleted { "deleted" } else { "" })], |out| {
            out.leaf("identifier", &[], &self.provider.site.identifier(&header.handle));
            out.leaf("datestamp", &[], &moment(header.datestamp));
            let own_set = self.context.own_set.map(|(spec, _)| spec);
            for spec in own_set.into_iter().chain(header.sets.iter().map(String::as_str)) {
                out.leaf("setSpec", &[], spec);
            }
        });
    }
}

/// Where a page stands in its list.
struct Flow {
    cursor: usize,
    sent: usize,
    size: usize,
    next: Option<String>,
}

impl Flow {
    /// A list of one page has no token; the last page of a longer one has an empty token.
    fn write(self, out: &mut Writer) {
        // The list may have grown, and some harvesters stop when they have as many rows as it claims.
        let size = match self.next {
            Some(_) => self.size.max(self.cursor + self.sent + 1),
            None if self.cursor == 0 => return,
            None => self.cursor + self.sent,
        };
        let counts = [("completeListSize", &*size.to_string()), ("cursor", &self.cursor.to_string())];
        out.leaf("resumptionToken", &counts, &self.next.unwrap_or_default());
    }
}
