<?xml version="1.0" encoding="UTF-8"?>
<!-- Shows a response in a browser. Harvesters ignore it. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:oai="http://www.openarchives.org/OAI/2.0/" exclude-result-prefixes="oai">
  <xsl:output method="html" encoding="UTF-8" doctype-system="about:legacy-compat"/>

  <xsl:variable name="request" select="/oai:OAI-PMH/oai:request"/>
  <xsl:variable name="prefix">
    <xsl:choose>
      <xsl:when test="$request/@metadataPrefix"><xsl:value-of select="$request/@metadataPrefix"/></xsl:when>
      <xsl:when test="$request/@resumptionToken and //oai:header">
        <xsl:value-of select="substring-before($request/@resumptionToken, '/')"/>
      </xsl:when>
      <xsl:when test="contains($request, '/oai/openaire4')">oai_openaire</xsl:when>
      <xsl:otherwise>oai_dc</xsl:otherwise>
    </xsl:choose>
  </xsl:variable>

  <xsl:template match="/oai:OAI-PMH">
    <html lang="en">
      <head>
        <title>OAI-PMH <xsl:value-of select="$request/@verb"/></title>
        <meta name="viewport" content="width=device-width, initial-scale=1"/>
        <style>
          body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; font: 1rem/1.5 system-ui, sans-serif; }
          nav a, p a { margin-right: 1rem; }
          section { border-top: 1px solid #ccc; margin-top: 1rem; overflow-wrap: anywhere; }
          h2 { font-size: 1.1rem; margin-bottom: 0; }
          ul { list-style: none; padding-left: 1.25rem; }
          .name { color: #555; font-family: ui-monospace, monospace; font-size: 0.85rem; margin-right: 0.5rem; }
          .alert { color: #a00; }
        </style>
      </head>
      <body>
        <nav>
          <a href="?verb=Identify">Identify</a>
          <a href="?verb=ListSets">Sets</a>
          <a href="?verb=ListMetadataFormats">Formats</a>
          <a href="?verb=ListIdentifiers&amp;metadataPrefix={$prefix}">Identifiers</a>
          <a href="?verb=ListRecords&amp;metadataPrefix={$prefix}">Records</a>
        </nav>
        <main>
          <h1>OAI-PMH <xsl:value-of select="$request/@verb"/></h1>
          <p><xsl:value-of select="concat($request, ' at ', oai:responseDate)"/></p>
          <xsl:apply-templates select="*[position() > 2]"/>
        </main>
      </body>
    </html>
  </xsl:template>

  <xsl:template match="oai:error">
    <p class="alert"><strong><xsl:value-of select="@code"/></strong>: <xsl:value-of select="."/></p>
  </xsl:template>

  <xsl:template match="oai:Identify">
    <section><ul><xsl:apply-templates select="*" mode="tree"/></ul></section>
  </xsl:template>

  <xsl:template match="oai:set">
    <section>
      <h2><xsl:value-of select="oai:setName"/></h2>
      <p><xsl:apply-templates select="oai:setSpec"/></p>
    </section>
  </xsl:template>

  <xsl:template match="oai:setSpec">
    <a href="?verb=ListRecords&amp;metadataPrefix={$prefix}&amp;set={.}"><xsl:value-of select="."/></a>
  </xsl:template>

  <xsl:template match="oai:metadataFormat">
    <section>
      <h2>
        <xsl:choose>
          <xsl:when test="$request/@identifier">
            <a href="?verb=GetRecord&amp;metadataPrefix={oai:metadataPrefix}&amp;identifier={$request/@identifier}">
              <xsl:value-of select="oai:metadataPrefix"/>
            </a>
          </xsl:when>
          <xsl:otherwise>
            <a href="?verb=ListRecords&amp;metadataPrefix={oai:metadataPrefix}">
              <xsl:value-of select="oai:metadataPrefix"/>
            </a>
          </xsl:otherwise>
        </xsl:choose>
      </h2>
      <ul><xsl:apply-templates select="oai:metadataNamespace | oai:schema" mode="tree"/></ul>
    </section>
  </xsl:template>

  <xsl:template match="oai:record">
    <xsl:apply-templates select="oai:header"/>
  </xsl:template>

  <xsl:template match="oai:header">
    <section>
      <h2>
        <a href="?verb=GetRecord&amp;metadataPrefix={$prefix}&amp;identifier={oai:identifier}">
          <xsl:value-of select="oai:identifier"/>
        </a>
        <xsl:if test="@status"><span class="alert"> deleted</span></xsl:if>
      </h2>
      <p>
        <span class="name"><xsl:value-of select="oai:datestamp"/></span>
        <xsl:apply-templates select="oai:setSpec"/>
        <a href="?verb=ListMetadataFormats&amp;identifier={oai:identifier}">Other formats</a>
      </p>
      <ul><xsl:apply-templates select="../oai:metadata/*/*" mode="tree"/></ul>
    </section>
  </xsl:template>

  <xsl:template match="oai:resumptionToken">
    <section>
      <p>
        <xsl:if test="string(.)"><a href="?verb={$request/@verb}&amp;resumptionToken={.}">Next page</a></xsl:if>
        <xsl:value-of select="concat(@cursor + 1, ' to ', @cursor + count(../*) - 1, ' of ', @completeListSize)"/>
      </p>
    </section>
  </xsl:template>

  <xsl:template match="*" mode="tree">
    <li>
      <span class="name">
        <xsl:value-of select="name()"/>
        <xsl:for-each select="@*[local-name() != 'schemaLocation']">
          <xsl:value-of select="concat(' ', name(), '=', .)"/>
        </xsl:for-each>
      </span>
      <xsl:value-of select="text()"/>
      <xsl:if test="*"><ul><xsl:apply-templates select="*" mode="tree"/></ul></xsl:if>
    </li>
  </xsl:template>
</xsl:stylesheet>
