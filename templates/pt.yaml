# Portuguese beside English: an example of a bilingual certificate. The translation is model-written; have it checked.
format: 1
code: pt
also: en
decimal_sign: ","
# logo: logo.png
phrases:
  simulated: SIMULADO
  specimen: ESPÉCIME
  draft: MINUTA
  title: Certificado de calibração
  page: Página {page} de {pages}
  number: Número do certificado
  draft_of: minuta {run}
  draft_notice: Esta é uma minuta. Não foi autorizada e não é um certificado.
  simulated_notice: >
    Estes resultados provêm de uma bancada simulada. Nenhum instrumento real foi medido, e eles não servem
    como calibração.
  no_laboratory: Laboratório não informado
  not_stated: não informado
  not_yet: pendente
  none: Nenhum

  job: Serviço
  customer: Cliente
  item: Item
  manufacturer: Fabricante
  model: Modelo
  serial: Número de série
  condition: Estado no recebimento
  received: Data de recebimento
  calibrated: Data da calibração
  location: Local da calibração
  in_the_laboratory: No laboratório, no endereço acima
  procedure: Procedimento
  revision: revisão
  next_due: Próxima calibração, conforme acordado
  authorisation: Autorização
  operator: Medido por
  signatory: Autorizado por
  issued: Data de emissão
  only_this_item: Os resultados referem-se somente ao item acima, no estado em que estava durante a calibração.
  reproduction: Este certificado só pode ser reproduzido na íntegra, salvo aprovação escrita do laboratório.

  reviewer: Revisado por
  signed: >
    Este arquivo é assinado digitalmente com a chave do laboratório. Contém, como anexos, o mesmo certificado
    em XML (DCC) e as leituras brutas das quais cada resultado pode ser obtido novamente.
  corrected: "Corrigido após a medição: {details}."
  partly_outside_scope: Os resultados marcados com * estão fora do escopo acreditado do laboratório.
  replaces: Este certificado substitui o {number}, que deixa de ser válido.
  reason: Motivo
  changed: O que mudou
  withdrawal: Aviso de cancelamento
  document_number: Número do documento
  withdrawn: O certificado de calibração {number}, emitido em {date}, está cancelado. Seus resultados não devem ser usados.
  end_of_notice: Fim do aviso

  conformity: Declaração de conformidade
  overall_pass: Todos os resultados que têm tolerância estão aprovados.
  overall_conditional_pass: Nenhum resultado está reprovado, e alguns estão aprovados apenas condicionalmente.
  overall_conditional_fail: Alguns resultados estão reprovados condicionalmente.
  overall_fail: Alguns resultados estão reprovados.
  as_left_pass: Após o ajuste, todos os resultados com tolerância estão aprovados.
  as_left_conditional_pass: Após o ajuste, alguns resultados estão aprovados apenas condicionalmente, e nenhum é pior.
  as_left_conditional_fail: Após o ajuste, há resultados reprovados condicionalmente.
  as_left_fail: Após o ajuste, há resultados reprovados.
  as_found_pass: Antes do ajuste, todos estavam aprovados.
  as_found_conditional_pass: Antes do ajuste, alguns estavam aprovados apenas condicionalmente.
  as_found_conditional_fail: Antes do ajuste, alguns estavam reprovados condicionalmente.
  as_found_fail: Antes do ajuste, alguns estavam reprovados.
  none_recorded: Nenhum registrado
  adjusted: O item foi ajustado. Os resultados são dados antes e após o ajuste.
  see_rule: A regra de decisão e a especificação constam adiante, e cada parecer junto ao seu resultado.
  pass: aprovado
  conditional_pass: aprovado cond.
  conditional_fail: reprovado cond.
  fail: reprovado
  decision_rule: Regra de decisão
  applies_to: Resultados
  specification: Especificação
  procedure_limits: As tolerâncias indicadas junto aos resultados
  rule: Regra
  rule_simple: Aceitação simples (ILAC-G8:09/2019). Um resultado é aprovado se estiver dentro da tolerância.
  rule_guard_band: >
    Binária, com banda de guarda de {factor} × U (ILAC-G8:09/2019). Um resultado é aprovado se estiver dentro da
    tolerância reduzida pela banda de guarda; caso contrário, é reprovado.
  rule_non_binary: >
    Não binária, com banda de guarda de {factor} × U (ILAC-G8:09/2019). Um resultado a menos de uma banda de guarda
    do limite de tolerância é aprovado ou reprovado condicionalmente, conforme o lado do limite.
  rule_z540_method_6: >
    Método 6 do manual da ANSI/NCSL Z540.3. A banda de guarda decorre da razão entre tolerância e incerteza, e
    mantém o risco global de falsa aceitação dentro de 2 %.
  decision_columns: >
    TUR é a razão entre a tolerância e a incerteza. Pc é a probabilidade de conformidade (JCGM 106:2012). Os
    pareceres são dados antes do arredondamento.

  method: Método
  departures: Desvios do método
  adjustment: Ajuste ou reparo
  sampling: Amostragem
  subcontracted: Resultados de outros laboratórios
  customer_data: Dados do cliente
  customer_data_notice: O laboratório não verificou estes dados, que podem afetar a validade dos resultados.
  interruptions: Interrupções da medição
  conditions: Condições
  remarks: Observações
  opinion: Opiniões e interpretações

  traceability: Rastreabilidade
  traceability_statement: Os resultados são rastreáveis ao SI por meio das calibrações destes padrões.
  traceability_simulated: Estes padrões são simulados; portanto, os resultados não têm rastreabilidade.
  no_traceability: Não há registro de padrão calibrado para estes resultados, e não se declara rastreabilidade.
  standard: Padrão
  its_certificate: Certificado
  issuer: Emitido por
  due: Validade

  uncertainty: Incerteza
  uncertainty_statement: >
    Cada incerteza expandida U é a incerteza-padrão combinada, avaliada conforme o JCGM 100:2008, multiplicada pelo
    fator de abrangência k indicado, para uma probabilidade de abrangência de {probability}. ν é o número efetivo
    de graus de liberdade.
  fixed_factor: >
    Onde k = {k} foi prescrito, a probabilidade de abrangência é a que esse fator dá para a distribuição de cada
    resultado.
  monte_carlo: Onde o balanço o indica, as distribuições foram propagadas por Monte Carlo (JCGM 101:2008).
  simultaneous: Os intervalos de todas as ordens de um resultado valem em conjunto com essa probabilidade.
  bounds: >
    Um valor precedido de < é um limite superior, com a mesma probabilidade, de um componente que não se distingue
    do ruído. Tal componente não tem fase.
  phases: As fases dos harmônicos são as de termos em seno, com o tempo contado do zero ascendente da fundamental.
  raised: † A incerteza é a capacidade de medição e calibração do laboratório, que excede a calculada.
  outside_scope: "* Este resultado está fora do escopo acreditado do laboratório."

  results: Resultados
  quantity: Grandeza
  value: Valor
  unit: Unidade
  order: Ordem
  point: Ponto
  frequency: Frequência
  tolerance: Tolerância
  tolerance_of: "{result}: a tolerância é {tolerance}."
  verdict: Parecer
  readings: Leituras
  phase_of_fundamental: Fase da fundamental
  upper_bound: Limite superior
  harmonics_fitted: Harmônicos ajustados
  predicted_u: Método clássico, u prevista
  u_fundamental: da fundamental
  u_ratio: das razões

  budgets: Balanços de incerteza
  budgets_notice: >
    Para uma lista de ordens, mostra-se o balanço da ordem de maior incerteza. O registro da medição contém todos,
    com todas as entradas. As barras são as parcelas da variância.
  other_inputs: Mais {count}, cada uma abaixo de 0,05 %
  input: Entrada
  distribution: Distribuição
  sensitivity: Sensibilidade
  contribution: Contribuição
  share: Parcela

  provenance: Avaliado com o harmocal {version} a partir da medição {run}.
  end: Fim do certificado

# The names that steps give. What is not here stays in English.
labels:
  Nominal value for the limits: Valor nominal para os limites
  Allowance up to the CMC: Acréscimo até a CMC
  Temperature: Temperatura
  Humidity: Umidade
  DC reference check: Verificação com a referência CC
  DC reference check, after the sampling: Verificação com a referência CC, após a amostragem
  Error of the meter at DC: Erro do medidor em CC
  Applied waveform: Forma de onda aplicada
  Applied signal: Sinal aplicado
  Sampling plan: Plano de amostragem
  Harmonic content: Conteúdo harmônico
  Comparison with the computed coefficients: Comparação com os coeficientes calculados
  Errors of the analyser: Erros do analisador
  Phase-delay calibration: Calibração do atraso de fase
  Results: Resultados
  Power: Potência
  Range: Faixa
  Aperture: Abertura
  Limit: Limite
  Waveform: Forma de onda
  Frequency: Frequência
  Span of the table: Excursão da tabela
  Design: Plano
  Harmonics: Harmônicos
  Bursts × samples: Rajadas × amostras
  Interval: Intervalo
  Voltage: Tensão
  Current: Corrente
  Fundamental frequency: Frequência fundamental
  AC rms of the orders fitted: Valor eficaz CA das ordens ajustadas
  AC rms with the higher orders: Valor eficaz CA com as ordens superiores
  DC component: Componente CC
  Total harmonic distortion: Distorção harmônica total
  Amplitude, rms: Amplitude eficaz
  Ratio: Razão
  Phase: Fase
  Computed ratio: Razão calculada
  Computed phase: Fase calculada
  Deviation of the ratio: Desvio da razão
  Deviation of the phase: Desvio da fase
  Error of the fundamental's amplitude: Erro da amplitude da fundamental
  Error of the frequency: Erro da frequência
  Reference amplitude: Amplitude de referência
  Indicated amplitude: Amplitude indicada
  Error of the amplitude: Erro da amplitude
  Reference phase: Fase de referência
  Indicated phase: Fase indicada
  Error of the phase: Erro da fase
  Reference THD: DHT de referência
  Indicated THD: DHT indicada
  Error of the THD: Erro da DHT
  Phase of channel 2 against channel 1: Fase do canal 2 em relação ao canal 1
  rectangular: retangular
  arcsine: arco-seno
  convolution: convolução
  fixed: fixo
  Second-order terms: Termos de segunda ordem
